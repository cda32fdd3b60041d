"""The rules between a stream's settings. A broken one stops start-up."""

from collections.abc import Iterator

from quat_ros.core.axes import is_body
from quat_ros.settings.per_stream import StreamSettings


def conflicts(s: StreamSettings) -> Iterator[tuple[str, str]]:
    """Yield a parameter to blame, and why, for each rule that is broken."""
    if s.input.scale == 0.0:
        yield "input.scale", "that would erase the data"
    if s.gimbal.lock_deg > s.gimbal.warn_deg:
        yield "gimbal.lock_deg", f"it exceeds gimbal.warn_deg ({s.gimbal.warn_deg:g})"
    for name in ("input.body", "frames.mount"):
        if s.frames.target and s.is_set(name):
            yield name, "frames.target takes the mount and the axes from tf; set only one"
    if s.frames.parent and s.frames.relative_to:
        yield "frames.parent", "frames.relative_to is set too; set only one"
    name, world = ("input", s.input.world) if s.frames.parent else ("output", s.output.world)
    if s.link and world != "enu" and not is_body(world):
        link = "frames.parent" if s.frames.parent else "frames.relative_to"
        yield f"{name}.world", f"with {link} the reference is a body; use flu, frd or the like"
    if (form := s.input.format) and form.name.startswith("heading"):
        for name, axes, fixed in (("world", s.input.world, "enu"), ("body", s.input.body, "flu")):
            if axes != fixed:
                yield f"input.{name}", f"the format {form.name} fixes it as {fixed}"
    if s.is_pair:
        yield from _pair("input", s.input.tf_parent, s.input.tf_child)
        for name in ("input.topic", "input.field", "input.format", "input.preset"):
            own = s.key(name) == s.prefix + name
            if own and s.is_set(name) and s.checked(name) not in ("tf", "/tf"):
                yield name, "a pair of tf frames is the input here; set only one"
    if "tf" in s.output.topics:
        yield from _pair("output", s.output.tf_parent, s.output.tf_child)


def _pair(side: str, parent: str, child: str) -> Iterator[tuple[str, str]]:
    if not (parent and child):
        both = f"a tf {side} needs both {side}.tf_parent and {side}.tf_child"
        yield f"{side}.tf_{'child' if parent else 'parent'}", both
    elif parent == child:
        yield f"{side}.tf_child", f"it is the same frame as {side}.tf_parent"
