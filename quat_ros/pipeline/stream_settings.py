"""One stream's checked settings, and the rules between them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from quat_ros.core.axes import is_body
from quat_ros.core.errors import QuatRosError, SettingError
from quat_ros.pipeline.parameter import Parameter, is_blank
from quat_ros.pipeline.plugins import Registry
from quat_ros.pipeline.processors import Processor
from quat_ros.pipeline.table import TABLE

SINGLE = "default"  # the stream's name where `streams` is empty
# A preset's key: its `input.body` is only how the numbers are read, and the message's frame is FLU.
FRAME_IS_FLU = "frame_is_flu"


def refuse(key: str, value: object, reason: object) -> SettingError:
    return SettingError(f"{key} is {value!r:.200}: {reason}")


def rows_of(name: str, processor: type[Processor]) -> dict[str, Parameter]:
    """Return a processor's parameters under their full names."""
    rows = (replace(row, name=f"{name}.{row.name}") for row in processor.parameters)
    return {row.name: row for row in rows}


class StreamSettings:
    """Each value is the stream's own, else the top-level one, else the preset's or the default."""

    def __init__(
        self,
        prefix: str,
        given: Mapping[str, object],
        preset: Mapping[str, object],
        processors: Registry[type[Processor]],
    ) -> None:
        self.prefix = prefix  # "base.", or "" for a single stream
        self.name = prefix[:-1] or SINGLE
        self._given, self._preset = given, preset
        self.device_body = str(preset.get("input.body", "flu")).lower()
        self.frame_is_flu = FRAME_IS_FLU in preset
        self.table = dict(TABLE)
        self._kinds: dict[str, type[Processor]] = {}
        for name in map(str.lower, self._check("processors")):
            try:
                self._kinds[name] = processors.get(name)
            except QuatRosError as error:
                raise self.error("processors", error) from None
            self.table |= rows_of(name, self._kinds[name])
        self._values = {name: self._check(name) for name in self.table}
        self.link: str = self["frames.parent"] or self["frames.relative_to"]
        self.is_pair = bool(self["input.tf_parent"] or self["input.tf_child"])
        self.needs_tf = self.is_pair or bool(self["frames.target"])
        for name, reason in self._conflicts():
            raise self.error(name, reason)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def key(self, name: str) -> str:
        """Return the full name under which a value was given, or should be."""
        own = self.prefix + name
        if name == "frames.offset" and self.is_set("frames.parent"):
            return own  # the top-level one reaches it through its parent, and must not count twice
        return name if own not in self._given and name in self._given else own

    def is_set(self, name: str) -> bool:
        return not is_blank(self._given.get(self.key(name)))

    def raw(self, name: str) -> object:
        """Return the value in force, as it was written."""
        if self.is_set(name):
            return self._given[self.key(name)]
        if name == "input.body" and self.is_set("frames.target"):
            return ""  # tf describes the axes as published, whatever the preset calls them
        return self._preset.get(name, self.table[name].default)

    def error(self, name: str, reason: object) -> SettingError:
        if is_blank(self.raw(name)):
            return SettingError(f"{self.prefix}{name} is not set: {reason}")
        return refuse(self.key(name), self.raw(name), reason)

    def processors(self) -> Iterator[tuple[str, type[Processor], dict[str, Any]]]:
        for name, kind in self._kinds.items():
            yield name, kind, {row.name: self[f"{name}.{row.name}"] for row in kind.parameters}

    def doubts(self) -> Iterator[str]:
        """Yield a warning if the world is turned over and nothing is said about the body."""
        said = ("input.body", "output.body", "input.preset", "frames.mount", "frames.target")
        if any(map(self.is_set, said)) or self["input.world"][2] == self["output.world"][2]:
            return
        for side in ("input", "output"):
            if (world := self[f"{side}.world"]).endswith("d"):
                yield (
                    f"{self.key(f'{side}.world')} is {world!r}, which usually comes with an frd"
                    f" body; set {self.prefix}{side}.body to frd, or to flu if that is right"
                )

    def _check(self, name: str) -> Any:
        try:
            return self.table[name].check(self.raw(name))
        except QuatRosError as error:
            raise self.error(name, error) from None

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        """Yield a parameter to blame, and why, for each rule that is broken."""
        if self["input.scale"] == 0.0:
            yield "input.scale", "that would erase the data"
        if self["gimbal.lock_deg"] > self["gimbal.warn_deg"]:
            yield "gimbal.lock_deg", f"it exceeds gimbal.warn_deg ({self['gimbal.warn_deg']:g})"
        for name in ("input.body", "frames.mount"):
            if self["frames.target"] and self.is_set(name):
                yield name, "frames.target takes the mount and the axes from tf; set only one"
        if self["frames.parent"] and self["frames.relative_to"]:
            yield "frames.parent", "frames.relative_to is set too; set only one"
        for link, name in (("parent", "input.world"), ("relative_to", "output.world")):
            if self[f"frames.{link}"] and self[name] != "enu" and not is_body(self[name]):
                yield name, f"with frames.{link} the reference is a body; use flu, frd or the like"
        if (form := self["input.format"]) and form.name.startswith("heading"):
            for name, axes in (("input.world", "enu"), ("input.body", "flu")):
                if self[name] != axes:
                    yield name, f"the format {form.name} fixes it as {axes}"
        for side, used in (("input", self.is_pair), ("output", "tf" in self["output.topics"])):
            parent, child = f"{side}.tf_parent", f"{side}.tf_child"
            for name in (parent, child):
                if used and not self[name]:
                    yield name, f"a tf {side} needs both {parent} and {child}"
            if used and self[parent] == self[child]:
                yield child, f"it is the same frame as {parent}"
        if self.is_pair:
            for name in ("input.topic", "input.field", "input.format", "input.preset"):
                own = self.key(name) == self.prefix + name
                if own and self.is_set(name) and self[name] not in ("tf", "/tf"):
                    yield name, "a pair of tf frames is the input here; set only one"
