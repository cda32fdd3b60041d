"""`Contender`: a node in a process of its own, with a sensor and a consumer for it in this one."""

import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cache
from itertools import count
from math import radians
from pathlib import Path
from struct import Struct
from typing import Any

import psutil
import rclpy
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu

from quat_ros import convert
from quat_ros.core.algebra import conjugate, rotate, stretch
from quat_ros.node.runtime import internals

_STAMP = Struct("<iI")
_NAMES = count()
WINDOW = 150  # messages in flight when saturating: under the queue depth, so none is lost


@dataclass
class Run:
    sent: int
    seconds: float
    cpu_seconds: float
    latencies_ns: list[int]  # one for each message that came back


@cache
def _recording() -> list[bytes]:
    """Return serialized Imu messages of a steady turn at 1 kHz, from just after their stamps."""
    tails = []
    for n in range(720):
        message = Imu()
        message.header.frame_id = "imu_ned"
        # The gyro and gravity go with it, so that `input.verify` has its work to do.
        q = convert([20.0, 10.0, n / 2.0], "rpy_deg", "xyzw")
        down = rotate(conjugate(q), (0.0, 0.0, 1.0))
        numbers = (q, stretch(down, radians(500.0)), stretch(down, -9.8))
        parts = (message.orientation, message.angular_velocity, message.linear_acceleration)
        for part, values in zip(parts, numbers, strict=True):
            for name, value in zip("xyzw", values, strict=False):
                setattr(part, name, value)
        tails.append(serialize_message(message)[12:])
    return tails


class Contender:
    def __init__(self, program: str | Path, streams: int = 1, *extra: str) -> None:
        """`program` is a Python module or an executable, and `extra` are more parameters."""
        namespace = f"/bench_{next(_NAMES)}"
        names = [f"s{n}" for n in range(streams)] if streams > 1 else []
        settings = ["input.topic:=imu", "input.world:=ned", "input.body:=frd", *extra]
        if names:
            settings += [f"streams:=[{','.join(names)}]", *(f"{n}.input.topic:={n}" for n in names)]
        command = [str(program)] if isinstance(program, Path) else [sys.executable, "-m", program]
        command += ["--ros-args", "--log-level", "fatal"]
        command += ["-r", f"__ns:={namespace}", *(word for s in settings for word in ("-p", s))]
        self.process = subprocess.Popen(command)
        self._node = node = rclpy.create_node("load", namespace=namespace)
        self._tails = _recording()
        publishers = [node.create_publisher(Imu, topic, 200) for topic in names or ["imu"]]
        self._send = [internals.byte_sink(publisher) for publisher in publishers]
        self._angles: list[Any] = []
        for prefix in [f"quat_bridge/{name}" for name in names] or ["quat_bridge"]:
            node.create_subscription(QuaternionStamped, f"{prefix}/quaternion", id, 1, raw=True)
            self._angles.append(
                node.create_subscription(Vector3Stamped, f"{prefix}/euler", id, 1000, raw=True)
            )
        self._takers = {s.handle.pointer: internals.taker(s) for s in self._angles}
        self._wait_set = internals.wait_set(node, len(self._angles))
        for _ in range(60):  # this doubles as the warm-up
            if len((run := self.paced(200, 0.5)).latencies_ns) == run.sent:
                return
        self.close()
        raise TimeoutError(f"{program} does not answer")

    def close(self) -> None:
        self.process.terminate()
        self.process.wait()
        self._node.destroy_node()

    def cpu_seconds(self) -> float:
        """Return the CPU time of all of the node's threads, from Linux's clock for that process."""
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def megabytes(self) -> float:
        return float(psutil.Process(self.process.pid).memory_info().rss / 1e6)

    def paced(self, rate_hz: float, seconds: float) -> Run:
        """Send on each stream at a steady rate. The streams are spread evenly over the period."""
        step_ns = 1e9 / rate_hz / len(self._send)
        run = Run(round(seconds * 1e9 / step_ns), seconds, -self.cpu_seconds(), [])
        start = time.monotonic_ns()
        for n in range(run.sent):
            while (left := start + round(n * step_ns) - time.monotonic_ns()) > 0:
                self._collect(left, run)
            self._publish(n)
            if n % 50 == 0:  # in case this process runs late
                self._collect(0, run)
        return self._finish(run)

    def saturated(self, total: int) -> Run:
        """Send as fast as the answers come back."""
        run, start = Run(0, 0.0, -self.cpu_seconds(), []), time.monotonic()
        while run.sent < total:
            while run.sent < total and run.sent - len(run.latencies_ns) < WINDOW:
                self._publish(run.sent)
                run.sent += 1
            if not self._collect(10**10, run):
                raise TimeoutError("the node has stopped answering")
        run.seconds = time.monotonic() - start
        return self._finish(run)

    def _publish(self, n: int) -> None:
        stamp = _STAMP.pack(*divmod(time.monotonic_ns(), 10**9))
        tail = self._tails[n // len(self._send) % len(self._tails)]
        self._send[n % len(self._send)](b"\0\1\0\0" + stamp + tail)

    def _collect(self, timeout_ns: int, run: Run) -> bool:
        self._wait_set.clear_entities()
        for subscription in self._angles:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(timeout_ns)
        ready = self._wait_set.get_ready_entities("subscription")
        for pointer in ready:
            while taken := self._takers[pointer]():
                seconds, nanoseconds = _STAMP.unpack_from(taken[0], 4)
                run.latencies_ns.append(time.monotonic_ns() - seconds * 10**9 - nanoseconds)
        return bool(ready)

    def _finish(self, run: Run) -> Run:
        deadline = time.monotonic() + 0.5
        while len(run.latencies_ns) < run.sent and time.monotonic() < deadline:
            self._collect(10**8, run)
        run.cpu_seconds += self.cpu_seconds()
        return run
