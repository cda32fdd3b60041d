"""The services that zero a stream. They set a parameter, which then shows the result."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.writing.outputs import topic_of
from quat_ros.node.parameters import Parameters
from quat_ros.pipeline.stream import Stream
from quat_ros.pipeline.tare import align_heading, tare

MAX_UNDO = 100


class Tare:
    def __init__(self, node: Any, stream: Stream, parameters: Parameters) -> None:
        self._stream, self._parameters = stream, parameters
        self._tares: deque[tuple[str, object, str]] = deque(maxlen=MAX_UNDO)  # key, before, after
        actions: dict[str, Callable[[], str]] = {
            "tare": lambda: self._set(*tare(stream, heading_only=False)),
            "tare_heading": lambda: self._set(*tare(stream, heading_only=True)),
            "align_heading": lambda: self._set(*align_heading(stream)),
            "tare_undo": self._undo,
        }
        self._node = node
        self._services = [
            node.create_service(Trigger, topic_of(stream.settings, name), partial(_serve, action))
            for name, action in actions.items()
        ]

    def close(self) -> None:
        for service in self._services:
            self._node.destroy_service(service)

    def _set(self, key: str, literal: str) -> str:
        before = self._parameters.given(key)
        self._parameters.change(key, literal)
        self._tares.append((key, before, literal))
        return _reply(key, literal)

    def _undo(self) -> str:
        if not self._tares:
            raise QuatRosError("there is no tare to undo")
        key, before, after = self._tares[-1]
        if after != self._parameters.given(key):
            raise QuatRosError(f"{key} was set after the tare, and an undo would lose that")
        self._parameters.change(key, before)
        self._tares.pop()
        settings = self._stream.settings
        return _reply(key, str(settings.raw(key.removeprefix(settings.prefix))) or "rpy_deg 0 0 0")


def _reply(key: str, literal: str) -> str:
    """A bare literal is for `frames.offset`, so that of another parameter must say so."""
    return literal if key.endswith("frames.offset") else f"{key}: {literal}"


def _serve(action: Callable[[], str], request: Any, response: Any) -> Any:
    try:
        response.message, response.success = action(), True
    except QuatRosError as error:
        response.message = str(error)
    return response
