"""A spin loop that costs little per message.

An executor builds a wait set, a task and a coroutine for every message, which is most of a Python
node's cost. Here the main thread waits on the data subscriptions alone and calls their callbacks
directly. A second thread lets an executor wait for the rare things (services, `/clock`) and hands
each to the main thread, so every callback runs on one thread and nothing needs a lock.
"""

import time
from collections.abc import Callable
from threading import Event, Thread
from typing import Any

from rclpy.executors import ExternalShutdownException, ShutdownException, SingleThreadedExecutor

from quat_ros.node.runtime import internals
from quat_ros.node.runtime.threads import calm_timer_thread
from quat_ros.node.subscribing.supervisor import TICK, Supervisor

_TURN = range(32)  # messages from one subscription before the others get theirs
_QUIET_NS = 20_000_000  # after so long without a message, the flow counts as stopped


def spin(node: Any, inputs: Supervisor, tick: Callable[[], None], stop: Event) -> None:
    """Run a node until `stop` is set. `tick` polls `inputs`, and is called every `TICK` seconds."""
    fast = internals.CAN_WAIT and inputs.fast
    executor = _Watcher(node) if fast else SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    if fast:
        calm_timer_thread()
    try:
        while not stop.is_set():
            if fast:
                _serve(node, inputs, tick, stop, executor)
            else:
                tick()
                until = time.monotonic() + TICK
                while (left := until - time.monotonic()) > 0.0:
                    executor.spin_once(left)
    finally:
        executor.shutdown()


class _Watcher(SingleThreadedExecutor):  # type: ignore[misc]
    """Waits, on a thread of its own, for everything but the raw subscriptions."""

    def __init__(self, node: Any) -> None:
        super().__init__(context=node.context)
        self.bell = node.create_guard_condition(lambda: None)
        self.jobs: list[Any] = []  # at most one
        self._done, self._closing = Event(), False
        self._thread = Thread(target=self._watch, daemon=True)
        self._thread.start()

    def can_execute(self, entity: Any) -> bool:
        ours = entity is self.bell or getattr(entity, "raw", False)
        return not ours and bool(super().can_execute(entity))

    def run_job(self) -> None:
        job = self.jobs.pop()
        if isinstance(job, Exception):
            raise job
        job()
        self._done.set()
        if error := job.exception():
            raise error

    def shutdown(self) -> None:
        self._closing = True
        self._done.set()
        super().shutdown()
        self._thread.join(1.0)

    def _watch(self) -> None:
        while not self._closing:
            try:
                job = self.wait_for_ready_callbacks()[0]
            except (ShutdownException, ExternalShutdownException):
                return
            except Exception as error:  # for the main thread to raise, if it is still there
                job = error
            self._done.clear()
            if not self._closing:
                self.jobs.append(job)
                self.bell.handle.trigger_guard_condition()
                self._done.wait()


def _serve(
    node: Any, inputs: Supervisor, tick: Callable[[], None], stop: Event, watcher: _Watcher
) -> None:
    """Pass messages on until `stop` is set, or a tick changes the subscriptions."""
    links, jobs, now = inputs.links, watcher.jobs, time.monotonic_ns
    wait_set = internals.wait_set(node, len(links))
    handles = [link.subscription.handle for link in links]
    by_pointer = {handle.pointer: link for handle, link in zip(handles, links, strict=True)}
    ready: list[int] = []
    next_tick = 0
    while True:
        if now() >= next_tick:
            tick()
            if stop.is_set() or inputs.links != links:
                return
            next_tick = now() + round(TICK * 1e9)
        wait_set.clear_entities()
        for handle in handles:
            wait_set.add_subscription(handle)
        if ready:
            # While messages flow they wake the loop often enough, and the bell would only add cost.
            wait_set.wait(_QUIET_NS)
        else:
            wait_set.add_guard_condition(watcher.bell.handle)
            wait_set.wait(max(next_tick - now(), 0))
        ready = wait_set.get_ready_entities("subscription")
        for pointer in ready:
            link = by_pointer[pointer]
            for _ in _TURN:
                if not (taken := link.take()):
                    break
                data, link.info = taken
                link.receive(data)
        if jobs:
            watcher.run_job()
