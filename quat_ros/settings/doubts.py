"""Settings that are allowed, but are more often a mistake than meant."""

from collections.abc import Iterator

from quat_ros.core.algebra import rotate
from quat_ros.core.axes import up_axis
from quat_ros.core.formats import looks_like_degrees
from quat_ros.settings.per_stream import Content, StreamSettings


def doubts(s: StreamSettings) -> Iterator[str]:
    yield from _half_said_axes(s)
    for name in ("frames.mount", "frames.offset", "frames.zero"):
        if looks_like_degrees(str(s.raw(name))):
            yield f"{s.key(name)} is {s.raw(name)!r}, in radians; for degrees add _deg"
    if s.output.preset.lower() == "px4_attitude_setpoint" and not s.output.constants:
        yield (
            "the setpoint's thrust is zero, and a vehicle that follows it will fall; set"
            f" {s.prefix}output.constants, as in 'thrust_body[2]=-0.5'"
        )


def _half_said_axes(s: StreamSettings) -> Iterator[str]:
    """A world and a body nearly always share their up axis. Naming one alone tilts the result."""
    sides = {"input": (s.input.world, s.input.body), "output": (s.output.world, s.output.body)}
    ups = {side: tuple(map(up_axis, axes)) for side, axes in sides.items()}
    if ups["input"] == ups["output"] or s.content is Content.VECTORS:
        return
    for side, (world, body) in sides.items():
        said = [part for part in ("world", "body") if s.is_set(f"{side}.{part}")]
        if ups[side][0] == ups[side][1] or len(said) != 1:
            continue
        part, axes, other, kept = "world", world, "body", body
        turn, from_tf = s.frames.mount, s.frames.target
        if said == ["body"]:
            part, axes, other, kept, turn, from_tf = (
                "body",
                body,
                "world",
                world,
                s.frames.offset,
                "",
            )
        if side == "input" and (from_tf or rotate(turn, (0.0, 0.0, 1.0))[2] < 0.5):
            continue  # a mount or an offset tilts the other side
        usual = {"ned": "frd", "frd": "ned" if part == "body" else "frd"}.get(axes)
        yield (
            f"{s.key(f'{side}.{part}')} is {axes!r}, with {up_axis(axes)} up, but the {other} is"
            f" still {kept}, with {up_axis(kept)} up, so level comes out tilted; set"
            f" {s.prefix}{side}.{other} to {usual or 'its real axes'}, or to {kept} if it is so"
        )
