"""`Binder`: once a stream's message type is known, picks its adapter and builds its reader."""

from dataclasses import dataclass
from typing import Any

from quat_ros.core.errors import Rejected
from quat_ros.messages.devices.adapter import Adapter, Preset
from quat_ros.messages.devices.presets import BUILT_IN, STANDARD
from quat_ros.messages.reading.fields import FieldReader, under
from quat_ros.messages.reading.orientation import QUATERNION_ORDER
from quat_ros.messages.reading.stamps import stamp_getter
from quat_ros.messages.schema.introspection import type_name
from quat_ros.messages.schema.layouts import LAYOUTS, Layout
from quat_ros.pipeline.group import StreamGroup
from quat_ros.pipeline.sample import Sample, validated
from quat_ros.pipeline.stream import Reader
from quat_ros.settings.per_stream import StreamSettings
from quat_ros.settings.plugins import Registry, describe
from quat_ros.settings.table import PRESETTABLE, TABLE


@dataclass(frozen=True)
class Binding:
    type: str
    preset: str  # empty where none applies
    read: Reader
    layout: Layout | None  # set where the byte reader would give the same samples as `read`


def _accept(plugin: Any) -> Adapter:
    adapter = plugin() if isinstance(plugin, type) and issubclass(plugin, Adapter) else plugin
    if not isinstance(adapter, Adapter):
        raise TypeError("it is not a quat_ros.Adapter")
    if isinstance(adapter.types, str):
        raise TypeError("its types must be a tuple of names")
    for name, value in adapter.settings.items():
        if name not in PRESETTABLE:
            raise ValueError(f"an adapter cannot set {name}")
        TABLE[name].check(value)
    return adapter


class Binder:
    def __init__(self, streams: StreamGroup) -> None:
        """Applies presets that are named, so that errors in them show before any message."""
        self.streams = streams
        self.adapters = Registry("quat_ros.adapters", BUILT_IN, _accept)
        self.presets: dict[str, str] = {}  # the name of the one in force, by stream
        for name, stream in streams.items():
            if (preset := stream.settings.input.preset.lower()) not in ("", "none"):
                adapter = under(stream.settings, "input.preset", self.adapters.get, preset)
                streams.set_preset(name, adapter.settings)
        failures = (self.adapters.failures | streams.processors.failures).values()
        self.warnings = [*failures, *streams.settings.warnings]

    def knows(self, kind: str) -> bool:
        """Tell whether a type is sure to hold an orientation."""
        return kind in LAYOUTS or bool(self._claiming(kind, "types", "candidates"))

    def settle(self, name: str, kind: str) -> tuple[str, Adapter]:
        """Put the preset for a type in force. Raises `SettingError` rather than guess."""
        settings = self.streams[name].settings
        preset = settings.input.preset.lower()
        if not preset:
            sure, maybe = self._claiming(kind, "types"), self._claiming(kind, "candidates")
            if len(sure) == 1:
                preset = sure[0]
            elif sure or maybe:
                raise settings.error(
                    "input.preset",
                    f"{kind} does not settle the convention; add -p {settings.prefix}input.preset:="
                    f"NAME, with {' or '.join(sure + maybe)}, or none to set it all by hand",
                )
        preset = self.presets[name] = "" if preset == "none" else preset
        adapter = self.adapters.get(preset) if preset else Preset()
        base = {} if _has_code(adapter) else STANDARD.get(kind, Preset()).settings
        self.streams.set_preset(name, {**base, **adapter.settings})
        if "message" in settings.output.topics and kind not in LAYOUTS:
            raise settings.error(
                "output.topics", f"message cannot write a whole {kind}; use imu or pose"
            )
        return preset, adapter

    def bind(self, name: str, example: Any) -> Binding:
        """Build a reader for messages like `example`.

        Raises `SettingError`, or `Rejected` if only this example is too short to tell.
        """
        kind, stream = type_name(example), self.streams[name]
        preset, adapter = self.settle(name, kind)
        settings = stream.settings
        if _has_code(adapter):
            return Binding(kind, preset, _plugin_reader(preset, adapter, example, settings), None)
        own = adapter if isinstance(adapter, Preset) else Preset()
        read = FieldReader(STANDARD.get(kind, own), example, settings, stream.whole)
        layout = LAYOUTS.get(kind)
        plain = (
            layout is not None
            and settings.input.field == layout.parts["orientation"]
            and settings.input.format is not None
            and settings.input.format.name in QUATERNION_ORDER
            and settings.input.scale == 1.0
            and not settings.input.stamp
        )
        return Binding(kind, preset, read, layout if plain else None)

    def lazy_reader(self, name: str) -> Reader:
        """Return a reader that binds itself to each type of message that it meets."""
        bound: dict[type, Reader] = {}

        def read(message: Any) -> Sample:
            if type(message) not in bound:
                bound.clear()  # the preset in force belongs to one type
                bound[type(message)] = self.bind(name, message).read
            return bound[type(message)](message)

        return read

    def _claiming(self, kind: str, *lists: str) -> list[str]:
        adapters = self.adapters.loaded.items()
        return [n for n, a in adapters if any(kind in getattr(a, key, ()) for key in lists)]


def _has_code(adapter: Adapter) -> bool:
    return type(adapter).read is not Adapter.read


def _plugin_reader(name: str, adapter: Adapter, example: Any, settings: StreamSettings) -> Reader:
    for parameter in ("input.field", "input.format", "input.scale"):
        if settings.checked(parameter) != TABLE[parameter].check(""):
            raise settings.error(parameter, f"the adapter {name} reads the message by itself")
    stamp = settings.input.stamp
    get_stamp = under(settings, "input.stamp", stamp_getter, stamp, example)

    def read(message: Any) -> Sample:
        try:
            sample = validated(adapter.read(message))
        except Rejected:
            raise
        except Exception as error:
            raise Rejected(
                "plugin_error", f"the adapter {name} failed: {describe(error)}"
            ) from None
        if stamp or sample.stamp_ns is None:
            sample.stamp_ns = get_stamp(message)
        return sample

    return read
