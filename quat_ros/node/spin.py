"""A spin loop that costs little per message.

An executor builds a wait set, a task and a coroutine for every message, which is most of a Python
node's cost. Here the main thread waits on the data subscriptions alone and calls their callbacks
directly. A second thread lets an executor wait for the rare things (services, `/clock`) and hands
each to the main thread, so every callback runs on one thread and nothing needs a lock.
"""

import time
from collections.abc import Callable
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from rclpy.executors import ExternalShutdownException, ShutdownException, SingleThreadedExecutor

from quat_ros.node import internals
from quat_ros.node.inputs import TICK, Inputs
from quat_ros.node.link import Link

BATCH = 32  # messages from one subscription before the others get their turn
_BUSY = 0.000_1  # seconds; after a shorter wait than this, more messages are likely queued


def spin(node: Any, inputs: Inputs, tick: Callable[[], None], stop: Event) -> None:
    """Run a node until `stop` is set. `tick` polls `inputs`, and is called every `TICK` seconds."""
    fast = internals.CAN_WAIT and inputs.fast
    executor = _Watcher(node) if fast else SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        while not stop.is_set():
            tick()  # the only place where subscriptions change
            until = time.monotonic() + TICK
            if fast:
                _serve(node, inputs.links, executor, until)
            else:
                while (left := until - time.monotonic()) > 0.0:
                    executor.spin_once(left)
    finally:
        executor.shutdown()


class _Watcher(SingleThreadedExecutor):  # type: ignore[misc]
    """Waits, on a thread of its own, for everything but the raw subscriptions."""

    def __init__(self, node: Any) -> None:
        super().__init__(context=node.context)
        self.bell = node.create_guard_condition(lambda: None)
        self._jobs: SimpleQueue[Any] = SimpleQueue()
        self._done, self._closing = Event(), False
        self._thread = Thread(target=self._watch, daemon=True)
        self._thread.start()

    def can_execute(self, entity: Any) -> bool:
        ours = entity is self.bell or getattr(entity, "raw", False)
        return not ours and bool(super().can_execute(entity))

    def run_job(self) -> None:
        if not self._jobs.empty():
            job = self._jobs.get()
            if not isinstance(job, Exception):
                job()
                job = job.exception()
            self._done.set()
            if job:
                raise job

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
                self._jobs.put(job)
                self.bell.handle.trigger_guard_condition()
                self._done.wait()


def _serve(node: Any, links: list[Link], watcher: _Watcher, until: float) -> None:
    """Pass messages on for one tick."""
    bell, run_job = watcher.bell.handle, watcher.run_job
    wait_set, now = internals.wait_set(node, len(links)), time.monotonic
    handles = [link.subscription.handle for link in links]
    by_pointer = {handle.pointer: link for handle, link in zip(handles, links, strict=True)}
    with wait_set:
        while (start := now()) < until:
            wait_set.clear_entities()
            for handle in handles:
                wait_set.add_subscription(handle)
            wait_set.add_guard_condition(bell)
            wait_set.wait(int((until - start) * 1e9))
            # Asking an empty queue for a message costs as much as taking one.
            turn = range(BATCH if now() - start < _BUSY else 1)
            for pointer in wait_set.get_ready_entities("subscription"):
                link = by_pointer[pointer]
                for _ in turn:
                    if not (taken := link.take()):
                        break
                    data, link.info = taken
                    link.receive(data)
            run_job()
    wait_set.destroy_when_not_in_use()
