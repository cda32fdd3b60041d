"""Frame ids that still tell the truth after a change of axes."""

from collections.abc import Callable

from quat_ros.core.algebra import IDENTITY, angle_between
from quat_ros.pipeline.sample import Sample
from quat_ros.settings.per_stream import StreamSettings

# REP 103 and REP 145: the suffix that a frame's name takes for these axes.
_SUFFIXES = {"enu": "", "flu": "", "ned": "_ned", "frd": "_ned", "rdf": "_optical"}


class Labels:
    def __init__(self, settings: StreamSettings, warn: Callable[[str, str], None]) -> None:
        self._settings, self._warn = settings, warn
        self._named: tuple[str | None, str | None] = (None, None)

    def apply(self, sample: Sample) -> None:
        if (ids := (sample.frame_id, sample.child_frame_id)) != self._named:
            given, self._named = self._settings.input, ids
            self._renamed = self._rename(given.frame_id or ids[0], given.child_frame_id or ids[1])
        sample.frame_id, sample.child_frame_id = self._renamed

    def _rename(self, frame_id: str, child: str | None) -> tuple[str, str | None]:
        """Return the output's frame id and child frame id. See `Sample` for what each names."""
        if child is None:
            return self._body(frame_id, "output.frame_id"), None
        s, body = self._settings, self._body(child, "output.child_frame_id")
        if frame_id and not body and "imu" in s.output.topics and not s.output.frame_id:
            self._warn(
                "imu",
                f"the imu output is labelled with the world's frame, since {frame_id!r} is all that"
                f" the message names; set {s.prefix}output.child_frame_id",
            )
        return self._world(frame_id), body

    def _world(self, name: str) -> str:
        s = self._settings
        old, new = s.input.world, s.output.world
        turned = bool(s.link) or angle_between(s.frames.offset, IDENTITY) > 1e-12
        unsettled = old != new and {old, new} != {"enu", "ned"}
        return self._name(name, old, new, turned or unsettled, "output.frame_id")

    def _body(self, name: str, parameter: str) -> str:
        s = self._settings
        old, new = "flu" if s.frame_is_flu else s.input.body, s.output.body
        if s.frames.target:
            if s.device_body != "flu" and not (s.frame_is_flu or name.endswith(("_ned", "_frd"))):
                self._warn(
                    "frames.target",
                    f"tf's {name!r} is taken to have the device's {s.device_body.upper()} axes; if"
                    f" it is FLU the output is wrong, so use {s.prefix}frames.mount",
                )
            name, old = s.frames.target, "flu"
        turned = angle_between(s.frames.mount, IDENTITY) > 1e-12
        # On a body, `_ned` promises an NED world as well.
        if s.output.world != "ned":
            gains = old != new == "frd"
            keeps = old == new and name.endswith("_ned") and s.input.world == "ned"
            turned = turned or gains or keeps
        return self._name(name, old, new, turned, parameter)

    def _name(self, name: str, old: str, new: str, turned: bool, parameter: str) -> str:
        output = self._settings.output
        if chosen := output.frame_id if parameter == "output.frame_id" else output.child_frame_id:
            return chosen
        if not name or (old == new and not turned):
            return name
        if not turned and old in _SUFFIXES and new in _SUFFIXES:
            stem = name.removesuffix(_SUFFIXES[old])
            unmarked = stem and not stem.endswith(("_ned", "_optical"))
            if name.endswith(_SUFFIXES[old]) and unmarked and _SUFFIXES[old] != _SUFFIXES[new]:
                return stem + _SUFFIXES[new]
        self._warn(
            parameter,
            f"the output is still labelled {name!r}, but no longer has that frame's axes;"
            f" set {self._settings.prefix}{parameter}",
        )
        return name
