"""The settings as ROS parameters: declared from the table, and changed through the pipeline."""

from collections.abc import Callable, Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter as RosParameter

from quat_ros.core.errors import QuatRosError, printable
from quat_ros.pipeline.group import StreamGroup
from quat_ros.settings.parameter import Parameter
from quat_ros.settings.per_node import NodeSettings
from quat_ros.settings.table import DECIDED_LATER, LIVE, STREAMS


class Parameters:
    """Each parameter shows the value in force, even if it came from a preset or the top level."""

    def __init__(
        self, node: Any, streams: StreamGroup, verify: Callable[[NodeSettings], None]
    ) -> None:
        self._node, self._streams, self._verify = node, streams, verify
        self._shown: dict[str, object] = {}
        self._showing = False
        self.stale = False  # set this when a value in force may have changed
        for key, row, value in self._values():
            descriptor = ParameterDescriptor(
                description=row.description,
                additional_constraints=row.allowed,
                # The type is checked by the table, which takes 90 as readily as 90.0.
                dynamic_typing=True,
                read_only=not row.name.startswith(LIVE) and row.name not in DECIDED_LATER,
            )
            node.declare_parameter(key, value, descriptor, ignore_override=True)
            self._shown[key] = value
        node.add_on_set_parameters_callback(self._on_set)

    def change(self, key: str, value: object) -> None:
        """Change a setting from inside the node, and show it at once."""
        self._streams.change({key: value}, self._verify)
        self.stale = True
        self.refresh()

    def given(self, key: str) -> object:
        return self._streams.settings.given.get(key)

    def refresh(self) -> None:
        if not self.stale:
            return
        self.stale, self._showing = False, True
        try:
            for key, _, value in self._values():
                if value != self._node.get_parameter(key).value:
                    self._node.set_parameters([RosParameter(key, value=value)])
                self._shown[key] = value
        finally:
            self._showing = False

    def _values(self) -> Iterator[tuple[str, Parameter, object]]:
        settings = self._streams.settings
        yield "streams", STREAMS, _storable(settings.names)
        if settings.names:
            for name, row in settings.table.items():
                yield name, row, _storable(settings.given.get(name, row.default))
        for stream in settings.streams.values():
            for name, row in stream.table.items():
                yield stream.prefix + name, row, _storable(stream.raw(name))

    def _on_set(self, parameters: list[Any]) -> Any:
        changes = {p.name: p.value for p in parameters if p.name in self._shown}
        if self._showing or not changes:
            return SetParametersResult(successful=True)
        try:
            for key, value in list(changes.items()):
                if value is None:
                    raise QuatRosError(f"{key} cannot be deleted; an empty string resets it")
                if (
                    value == self._shown[key]
                    and self._streams.settings.split(key)[1] in DECIDED_LATER
                ):
                    del changes[key]
            self._streams.change(changes, self._verify)
        except QuatRosError as error:
            return SetParametersResult(successful=False, reason=printable(error))
        self.stale = True
        return SetParametersResult(successful=True)


def _storable(value: object) -> object:
    """An empty list has no ROS type, so it is shown as an empty string."""
    if isinstance(value, (list, tuple)):
        return list(value) or ""
    return "" if value is None else value
