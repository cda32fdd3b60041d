"""Keeps Fast DDS's timer thread from interrupting each message.

Every publish wakes that thread to re-arm a heartbeat. Linux lets a waking thread preempt the
running one, and the two then trade a mutex back and forth: about ten context switches a message.
SCHED_BATCH has the same priority and share of the CPU, and only gives up that preemption.
"""

import os
from contextlib import suppress
from pathlib import Path


def calm_timer_thread() -> None:
    """Does nothing on other systems and middlewares, or under a policy that the user chose."""
    for task in Path("/proc/self/task").glob("*"):
        with suppress(OSError):
            thread = int(task.name)
            is_timer = (task / "comm").read_bytes().startswith(b"dds.ev.")
            if is_timer and os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
