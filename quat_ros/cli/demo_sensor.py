"""The `quat_demo_sensor` executable."""

import sys

from quat_ros.cli.failure import guarded
from quat_ros.cli.ros_args import wants_help

USAGE = """\
usage: quat_demo_sensor [--ros-args ...]

Publishes a simulated NED/FRD Imu on imu_ned, which pitches through 90°, until Ctrl-C."""


def main() -> int:
    return guarded("quat_demo_sensor", _run)


def _run() -> None:
    if wants_help():
        return print(USAGE)

    import rclpy

    from quat_ros.node.demo_sensor import DemoSensor
    from quat_ros.node.process import ros_running

    with ros_running(sys.argv) as stop:
        sensor = DemoSensor()
        while not stop.is_set():
            rclpy.spin_once(sensor, timeout_sec=0.1)
        sensor.destroy_node()
