"""Finding a stream's processors and running them, so that a faulty one costs only a sample."""

from collections.abc import Iterable, Mapping
from typing import Any

from quat_ros.core import algebra
from quat_ros.core.errors import Rejected, SettingError
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.processors import BUILT_IN, Processor
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, Sample, validated
from quat_ros.settings.parameter import Parameter
from quat_ros.settings.plugins import Registry, describe


def find_processors() -> Registry[type[Processor]]:
    def accept(plugin: Any) -> type[Processor]:
        if not (isinstance(plugin, type) and issubclass(plugin, Processor)):
            raise TypeError("it is not a subclass of quat_ros.Processor")
        if not all(isinstance(row, Parameter) for row in plugin.parameters):
            raise TypeError("its parameters are not all quat_ros.Parameter")
        return plugin

    return Registry("quat_ros.processors", BUILT_IN, accept)


class Chain:
    def __init__(
        self, steps: Iterable[tuple[str, type[Processor], Mapping[str, Any]]], health: Health
    ) -> None:
        self._health = health
        self._steps: dict[str, Processor] = {}
        for name, kind, settings in steps:
            try:
                self._steps[name] = kind(settings)
            except Exception as error:
                raise SettingError(
                    f"the processor {name} cannot start: {describe(error)}"
                ) from None
        self._stale: set[str] = set()

    def reset(self) -> None:
        # Deferred to `run`, where a failure has a sample to be counted against.
        self._stale = set(self._steps)

    def run(self, sample: Sample) -> Sample:
        for name, processor in self._steps.items():
            try:
                if name in self._stale:
                    self._stale.remove(name)
                    processor.reset()
                if (changed := processor.process(sample)) is None:
                    raise Rejected("dropped", f"the processor {name} dropped it")
                sample = validated(changed)
                if sample.orientation is None or sample.stamp_ns is None:
                    raise ValueError("it removed the orientation or the stamp")
                if abs(sample.stamp_ns) >= STAMP_LIMIT_NS:
                    raise ValueError("it set a stamp that does not fit a header")
                sample.orientation = algebra.normalize(sample.orientation)
            except Rejected:
                raise
            except Exception as error:
                text = f"the processor {name} failed: {describe(error)}"
                raise Rejected("plugin_error", text) from None
            if sample.warning:
                self._health.concerns["device"] = sample.warning
        return sample
