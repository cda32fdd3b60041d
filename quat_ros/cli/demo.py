"""`quat_ros demo`: a simulated sensor and the real node, over DDS on this machine alone."""

import argparse
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from threading import Event
from typing import Any

from quat_ros.cli import options
from quat_ros.core.errors import QuatRosError

_SETTINGS = (
    "input.topic:=imu_ned", "input.world:=ned", "input.body:=frd", "input.timeout:=0",
    "output.topics:=[quaternion, euler_deg, gimbal_lock]",
)  # fmt: skip
_START_LIMIT = 60.0  # seconds for the node to start and be discovered


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=options.seconds, default=8.0, metavar="N",
        help="how long the manoeuvre takes (default: 8)",
    )  # fmt: skip
    parser.add_argument(
        "--domain-id", type=int, choices=range(233), metavar="ID",
        help="the ROS domain to run in (default: a random one)",
    )  # fmt: skip


def run(args: argparse.Namespace) -> None:
    from quat_ros.node.process import ros_running

    domain = random.randint(60, 101) if args.domain_id is None else args.domain_id
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ |= {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    namespace = f"/quat_demo_{os.getpid()}"
    print("A simulated NED/FRD sensor pitches up through 90° and back. quat_bridge converts it to")
    print(f"ENU/FLU, where nose up is negative pitch. (Localhost only, ROS domain {domain}.)\n")
    command = [sys.executable, "-m", "quat_ros.cli.bridge", "--ros-args", "--log-level", "error"]
    command += ["-r", f"__ns:={namespace}", *(word for s in _SETTINGS for word in ("-p", s))]
    with ros_running([]) as stop, subprocess.Popen(command) as bridge:
        try:
            _show(namespace, args.seconds, bridge, stop)
        finally:
            bridge.terminate()


def _show(namespace: str, seconds: float, bridge: "subprocess.Popen[bytes]", stop: Event) -> None:
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import Vector3Stamped
    from rclpy.executors import SingleThreadedExecutor
    from std_msgs.msg import Bool

    from quat_ros.node.demo_sensor import RATE_HZ, DemoSensor

    sensor = DemoSensor(seconds, namespace=namespace)
    sensor.timer.cancel()
    total, received, warned = max(round(seconds * RATE_HZ), 1), 0, False

    def on_angles(message: Any) -> None:
        nonlocal received
        if received % max(total // 32, 1) == 0:
            v, t = message.vector, received / RATE_HZ
            print(f"{t:5.2f} s  roll {v.x:7.1f}°  pitch {v.y:6.1f}°  yaw {v.z:7.1f}°", flush=True)
        received += 1

    def on_diagnostics(message: Any) -> None:
        nonlocal warned
        for status in message.status:
            if status.name.startswith(namespace):
                if "gimbal" in status.message and not warned:
                    print(f"         WARN: {status.message}", flush=True)
                warned = "gimbal" in status.message

    def on_lock(message: Any) -> None:
        print(f"         gimbal_lock: {str(message.data).lower()}", flush=True)

    subscriptions = [
        sensor.create_subscription(Vector3Stamped, "quat_bridge/euler_deg", on_angles, 200),
        sensor.create_subscription(Bool, "quat_bridge/gimbal_lock", on_lock, 10),
        sensor.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, 10),
    ]
    executor = SingleThreadedExecutor()
    executor.add_node(sensor)

    def wait(done: Callable[[], object], limit: float) -> bool:
        deadline = time.monotonic() + limit
        while not done() and not stop.is_set():
            if bridge.poll() is not None and not stop.is_set():
                raise QuatRosError(f"quat_bridge ended early, with status {bridge.returncode}")
            if time.monotonic() > deadline:
                return False
            executor.spin_once(0.05)
        return True

    def connected() -> bool:
        seen = all(sensor.count_publishers(s.topic_name) for s in subscriptions)
        return seen and bool(sensor.publisher.get_subscription_count())

    if not wait(connected, _START_LIMIT):
        raise QuatRosError("quat_bridge was not discovered; does a firewall block localhost?")
    sensor.timer.reset()
    wait(lambda: sensor.sent >= total, 10.0 * seconds + 10.0)
    sensor.timer.cancel()
    wait(lambda: received >= sensor.sent, 5.0)
    if not received and not stop.is_set():
        raise QuatRosError("no angles came back from quat_bridge")
    print(f"\n{sensor.sent} samples sent, {received} converted.")
    executor.shutdown()
    sensor.destroy_node()
