"""Results as a CSV file. It holds no text but streams' names, which are plain identifiers."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quat_ros.pipeline.result import Result
from quat_ros.recordings.replay import Replay


@contextmanager
def writing(path: Path, replay: Replay) -> Iterator[None]:
    conventions = {stream.settings.output.euler.names for stream in replay.streams.values()}
    angles = conventions.pop() if len(conventions) == 1 else ("angle1", "angle2", "angle3")
    with path.open("w", newline="", encoding="utf-8") as file:
        write = csv.writer(file, lineterminator="\n").writerow
        write(["stream", "stamp_ns", "qx", "qy", "qz", "qw", *angles, "gimbal_margin", "time_ns"])

        def emit(result: Result) -> None:
            sample = result.sample
            if sample.orientation and result.euler:
                numbers = (*sample.orientation, *result.euler, result.gimbal_margin)
                write([result.stream, sample.stamp_ns, *numbers, sample.time_ns])

        for stream in replay.streams.values():
            stream.emit = emit
        yield
