"""Sending each result to the outputs that it belongs on."""

from collections.abc import Callable, Iterable
from typing import Any

from quat_ros.core.errors import Rejected
from quat_ros.messages.writing.outputs import Output
from quat_ros.pipeline.result import Result

Writer = Callable[[Result], Any]
Sink = Callable[[Any], object]


def dispatch(
    routes: Iterable[tuple[Output, Writer, Sink]], refusals: tuple[type[Exception], ...] = ()
) -> Callable[[Result], None]:
    """Return a stream's `emit`. A sink that raises one of `refusals` costs only that sample."""
    # A writer that can reject a sample goes first, so that no output gets one that is rejected.
    routes = sorted(routes, key=lambda route: route[0].plain)
    always = [(write, sink) for output, write, sink in routes if output.name != "gimbal_lock"]
    with_lock = [(write, sink) for _, write, sink in routes]
    vectors_alone = [(write, sink) for output, write, sink in routes if output.takes_vectors_alone]
    was_locked = None

    def emit(result: Result) -> None:
        nonlocal was_locked
        state, due = result.gimbal_state, always
        if state is None:
            due = vectors_alone
        elif (state == "locked") is not was_locked:
            was_locked, due = state == "locked", with_lock
        try:
            for write, sink in due:
                sink(write(result))
        except refusals as error:
            raise Rejected("publish_failed", f"the middleware refused it: {error}") from None

    return emit
