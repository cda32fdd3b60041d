"""`QuatBridge`, the node. It wires the other parts of this package together."""

from threading import Event
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from quat_ros.messages.binding import Binder, Binding
from quat_ros.node.diagnostics import Diagnostics
from quat_ros.node.parameters import Parameters
from quat_ros.node.publishers import Publishers
from quat_ros.node.runtime.internals import overrides_of
from quat_ros.node.runtime.spin import spin
from quat_ros.node.subscribing.supervisor import TICK, Supervisor, require_tf
from quat_ros.node.tare import Tare
from quat_ros.pipeline.group import StreamGroup
from quat_ros.pipeline.health.monitor import OK, WARN
from quat_ros.pipeline.stream import Stream


class QuatBridge(Node):  # type: ignore[misc]
    """The `quat_bridge` node, for any executor. Takes the arguments of `rclpy.node.Node`.

    Raises `SettingError` if the parameters are wrong. Its callbacks share the default callback
    group, so they never run at the same time.
    """

    def __init__(self, node_name: str = "quat_bridge", **options: Any) -> None:
        super().__init__(node_name, **options)
        try:
            self._start()
        except BaseException:
            self.destroy_node()
            raise

    def _start(self) -> None:
        clock = self.get_clock()
        self._streams = StreamGroup(overrides_of(self), lambda: int(clock.now().nanoseconds))
        binder = Binder(self._streams)
        self._streams.settings.require_inputs()
        require_tf(self._streams.settings)
        self._reporter = Diagnostics(self)
        self._settings = Parameters(self, self._streams, require_tf)
        self._outlets = {name: Publishers(self, stream) for name, stream in self._streams.items()}
        self._inputs = Supervisor(self, binder, self._on_bind)
        for name, source in self._inputs.sources.items():
            if source.topic in self._outlets[name].topics and source.topic != "/tf":
                raise self._streams[name].settings.error("input.topic", "that is its own output")
        self._tares = [Tare(self, stream, self._settings) for stream in self._streams.values()]
        for warning in binder.warnings:
            self._reporter.log(WARN, warning)
        # The steady clock keeps diagnostics and discovery going while simulated time is paused.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._ticker = self.create_timer(TICK, self._tick, clock=steady)

    def _spin(self, stop: Event) -> None:
        """Run in the fast loop, in place of an executor."""
        self._ticker.cancel()
        spin(self, self._inputs, self._tick, stop)

    def _on_bind(self, stream: Stream, binding: Binding) -> None:
        outlets = self._outlets[stream.name]
        outlets.connect(binding.type)
        self._settings.stale = True
        preset = f" with the preset {binding.preset}" if binding.preset else ""
        self._say(
            stream.name,
            OK,
            f"reading {self.resolve_topic_name(stream.settings.input.topic)} ({binding.type})"
            f"{preset}; publishing {', '.join(outlets.topics)}",
        )

    def _tick(self) -> None:
        inputs = self._inputs
        self._reporter.publish(
            (name, inputs.sources[name].topic if name in inputs.sources else "/tf", status)
            for name, status in inputs.poll()
        )
        self._settings.refresh()
        for name, monitor in inputs.monitors.items():
            while monitor.lines:
                self._say(name, *monitor.lines.pop(0))

    def _say(self, stream: str, level: int, text: str) -> None:
        self._reporter.log(level, f"{stream}: {text}" if self._streams.settings.names else text)
