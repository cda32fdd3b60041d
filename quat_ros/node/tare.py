"""The services that zero a stream. They set `frames.offset`, so the parameter shows the result."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.writing.outputs import topic_of
from quat_ros.node.parameters import Parameters
from quat_ros.pipeline.stream import Stream

MAX_UNDO = 100


class Tare:
    def __init__(self, node: Any, stream: Stream, parameters: Parameters) -> None:
        self._stream, self._parameters = stream, parameters
        self._key = f"{stream.settings.prefix}frames.offset"
        self._tares: deque[tuple[object, str]] = deque(maxlen=MAX_UNDO)  # before and after each
        actions: dict[str, Callable[[], str]] = {
            "tare": partial(self._zero, heading_only=False),
            "tare_heading": partial(self._zero, heading_only=True),
            "tare_undo": self._undo,
        }
        for name, action in actions.items():
            node.create_service(Trigger, topic_of(stream.settings, name), partial(_serve, action))

    def _zero(self, heading_only: bool) -> str:
        before, literal = (
            self._parameters.given(self._key),
            self._stream.composer.tare(heading_only),
        )
        self._parameters.change(self._key, literal)
        self._tares.append((before, literal))
        return literal

    def _undo(self) -> str:
        if not self._tares:
            raise QuatRosError("there is no tare to undo")
        if self._tares[-1][1] != self._parameters.given(self._key):
            raise QuatRosError(f"{self._key} was set after the tare, and an undo would lose that")
        self._parameters.change(self._key, self._tares.pop()[0])
        return str(self._stream.settings.raw("frames.offset")) or "rpy_deg 0 0 0"


def _serve(action: Callable[[], str], request: Any, response: Any) -> Any:
    try:
        response.message, response.success = action(), True
    except QuatRosError as error:
        response.message = str(error)
    return response
