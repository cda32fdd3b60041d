"""The services that zero a stream. They set `frames.offset`, so the parameter shows the result."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.outputs import topic_of
from quat_ros.pipeline.stream import Stream

MAX_UNDO = 100


class Tare:
    def __init__(self, node: Any, stream: Stream) -> None:
        self._node, self._stream = node, stream
        self._earlier: deque[str] = deque(maxlen=MAX_UNDO)
        actions: dict[str, Callable[[], str]] = {
            "tare": partial(self._zero, heading_only=False),
            "tare_heading": partial(self._zero, heading_only=True),
            "tare_undo": self._undo,
        }
        for name, action in actions.items():
            node.create_service(Trigger, topic_of(stream.settings, name), partial(_serve, action))

    def _zero(self, heading_only: bool) -> str:
        before = str(self._stream.settings.raw("frames.offset"))
        literal = self._apply(self._stream.tare(heading_only))
        self._earlier.append(before)
        return literal

    def _undo(self) -> str:
        if not self._earlier:
            raise QuatRosError("there is no tare to undo")
        return self._apply(self._earlier.pop()) or "rpy_deg 0 0 0"

    def _apply(self, literal: str) -> str:
        key = f"{self._stream.settings.prefix}frames.offset"
        result = self._node.set_parameters_atomically([Parameter(key, value=literal)])
        if not result.successful:
            raise QuatRosError(result.reason)
        return literal


def _serve(action: Callable[[], str], request: Any, response: Any) -> Any:
    try:
        response.message, response.success = action(), True
    except QuatRosError as error:
        response.message = str(error)
    return response
