"""Results as a CSV file. It holds no text but streams' names, which are plain identifiers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from quat_ros.messages.writing.outputs import outputs_of
from quat_ros.messages.writing.parts import part_of
from quat_ros.pipeline.result import Result
from quat_ros.recordings.replay import Replay
from quat_ros.settings.per_stream import StreamSettings

Getter = Callable[[Result], Any]  # gives a number for each title, or None

_TITLES = {
    "heading_deg": ("heading_deg",),
    "matrix": tuple(f"matrix_{row}{column}" for row in "123" for column in "123"),
    "axis_angle": ("axis_x", "axis_y", "axis_z", "axis_angle"),
    "rotvec": ("rotvec_x", "rotvec_y", "rotvec_z"),
}
_IMU = ("angular_velocity", "linear_acceleration")
_PARTS = {
    "pose": ("position",),
    "tf": ("position",),
    "imu": _IMU,
    "message": ("position", "linear_velocity", *_IMU, "magnetic_field"),
}


@contextmanager
def writing(path: Path, replay: Replay) -> Iterator[None]:
    conventions = {stream.settings.output.euler.names for stream in replay.streams.values()}
    angles = conventions.pop() if len(conventions) == 1 else ("angle1", "angle2", "angle3")
    asked = {name: dict(_further(s.settings, angles)) for name, s in replay.streams.items()}
    groups = list(dict.fromkeys(titles for getters in asked.values() for titles in getters))
    if any("markers" in stream.settings.output.topics for stream in replay.streams.values()):
        replay.recording.note("a CSV has no columns for markers")

    def usual(result: Result) -> list[Any]:
        s = result.sample
        assert s.orientation and result.euler
        time_ns = s.time_ns if replay.timed else s.stamp_ns
        return [s.stamp_ns, *s.orientation, *result.euler, result.gimbal_margin, time_ns]

    with path.open("w", newline="", encoding="utf-8") as file:
        titles = ["stream", "stamp_ns", "qx", "qy", "qz", "qw", *angles, "gimbal_margin", "time_ns"]
        file.write(",".join([*titles, *(title for group in groups for title in group)]) + "\n")

        def emit(result: Result) -> None:
            if result.euler:
                cells, getters = [result.stream, *usual(result)], asked[result.stream]
                for group in groups:
                    cells += (group in getters and getters[group](result)) or [""] * len(group)
                file.write(",".join(map(str, cells)) + "\n")

        def emit_block(result: Result) -> None:
            columns = [map(repr, column.tolist()) for column in usual(result)]
            file.write("\n".join(map(",".join, zip(repeat(result.stream), *columns))) + "\n")

        for stream in replay.streams.values():
            stream.emit, stream.emit_block = emit, None if groups else emit_block
        yield


def _further(
    s: StreamSettings, angles: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Getter]]:
    """Yield the columns that `output.topics` asks for, beyond the usual ones."""
    numbers = {output.name: output.numbers for output in outputs_of(s)}
    for name in s.output.topics if s.is_set("output.topics") else ():
        if name == "euler_deg":
            yield tuple(f"{angle}_deg" for angle in angles), numbers[name]
        elif name == "gimbal_lock":
            yield (name,), lambda result: [int(result.gimbal_state == "locked")]
        elif name == "joint_state":
            yield ("joint_angle",), lambda result: [result.joint_angle]
        elif name in _TITLES:
            yield _TITLES[name], numbers[name]
        for part in _PARTS.get(name, ()):
            yield tuple(f"{part}_{axis}" for axis in "xyz"), partial(_part, part)


def _part(name: str, result: Result) -> Any:
    return part_of(result.sample, name)
