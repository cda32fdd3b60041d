"""Running streams on live topics without publishing anything, for the command line."""

import os
from collections.abc import Callable
from threading import Event

from rclpy.node import Node

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.binding import Binder
from quat_ros.node.runtime.process import ros_running
from quat_ros.node.runtime.spin import spin
from quat_ros.node.subscribing.supervisor import Supervisor, require_tf
from quat_ros.pipeline.health.monitor import Status


def listen(
    binder: Binder,
    stream: str,
    tick: Callable[[Status | None, Event], None],
    warn: Callable[[str], None],
) -> None:
    """Feed the streams until Ctrl-C, or until `tick` sets the event that it is given.

    `tick` is called ten times a second, with the status of `stream` whenever there is a new one.
    `warn` gets each warning that is given only once.
    """
    binder.streams.settings.require_inputs()
    require_tf(binder.streams.settings)
    with ros_running([]) as stop:
        name = f"quat_ros_{os.getpid()}"
        node = Node(name, enable_rosout=False, start_parameter_services=False)
        try:
            inputs = Supervisor(node, binder, lambda stream, binding: None)

            def poll() -> None:
                while notes := binder.streams[stream].health.notes:
                    warn(notes.pop(0))
                status = dict(inputs.poll()).get(stream)
                for source in inputs.sources.values():
                    if source.supply.fatal:
                        raise QuatRosError(source.supply.blocked)
                for monitor in inputs.monitors.values():
                    monitor.lines.clear()
                tick(status, stop)

            fast = any(each.settings.fast_path for each in binder.streams.values())
            spin(node, lambda: inputs.links, poll, stop, fast)
        finally:
            node.destroy_node()
