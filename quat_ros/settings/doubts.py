"""Settings that are allowed, but are more often a mistake than meant."""

from collections.abc import Iterator

from quat_ros.core.formats import looks_like_degrees
from quat_ros.settings.per_stream import StreamSettings


def doubts(s: StreamSettings) -> Iterator[str]:
    said = ("input.body", "output.body", "input.preset", "frames.mount", "frames.target")
    if not any(map(s.is_set, said)) and s.input.world[2] != s.output.world[2]:
        for side, world in (("input", s.input.world), ("output", s.output.world)):
            if world.endswith("d"):
                yield (
                    f"{s.key(f'{side}.world')} is {world!r}, which usually comes with an frd"
                    f" body; set {s.prefix}{side}.body to frd, or to flu if that is right"
                )
    for name in ("frames.mount", "frames.offset"):
        if looks_like_degrees(str(s.raw(name))):
            yield f"{s.key(name)} is {s.raw(name)!r}, in radians; for degrees add _deg"
