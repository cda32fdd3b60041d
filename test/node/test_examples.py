"""Each file in config/ is started, fed, and gives what its comments promise."""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.messages import IMU, imu, parts, ros_message, tf_message
from support.ros import QUATERNION, VECTOR, qos
from support.rotations import assert_same, rpy

CONFIG = Path(__file__).parents[2] / "config"
ON_ITS_SIDE = {"angular_velocity": (0, 1, 0), "linear_acceleration": (0, 9.8, 0)}

# By file: the inputs, then an output with its frame and orientation.
EXAMPLES = {
    "ned_to_enu": lambda: (
        {"/imu_ned": imu(rpy(10, 20, 30), frame="imu_link_ned")},
        "imu", "imu_link", rpy(10, -20, 60)),
    "array_in_degrees": lambda: (
        {"/tracker/raw": ros_message("std_msgs/Float32MultiArray", data=[7, 30, 20, 10])},
        "quaternion", "tracker", rpy(10, 20, 30)),
    "px4_to_enu": lambda: (
        {"/fmu/out/vehicle_attitude":
         ros_message("px4_msgs/VehicleAttitude", q=np.roll(rpy(10, 20, 30), 1))},
        "imu", "base_link", rpy(10, -20, 60)),
    "sideways_imu": lambda: (
        {"/imu/data": imu(rpy(90, 0, -60), **ON_ITS_SIDE)},
        "imu", "base_link", rpy(0, 0, 30)),
    "camera_gimbal": lambda: (
        {"/imu/data": imu(rpy(0, 0, 50)),
         "/gimbal/angles": ros_message(VECTOR, vector=(0, -45, 20), stamp=10**9)},
        "gimbal/quaternion", "camera_link", rpy(0, 45, 30)),
    "imu_transformer": lambda: (
        {"/imu_in": imu(rpy(90, 0, -60), **ON_ITS_SIDE),
         "/tf_static": tf_message("base_link", "imu", rpy(90, 0, -90))},
        "imu", "base_link", rpy(0, 0, 30)),
}  # fmt: skip


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_example_converts(ros, path):
    inputs, output, frame, q = EXAMPLES[path.stem]()
    heard = ros.listen(f"/quat_bridge/{output}", IMU if output == "imu" else QUATERNION)
    sensors = [
        (ros.node.create_publisher(type(m), topic, qos(latched=topic == "/tf_static")), m)
        for topic, m in inputs.items()
    ]
    bridge = ros.bridge(file=path).connect(*(sensor for sensor, _ in sensors))
    out = ros.wait(lambda: heard, lambda: [sensor.publish(m) for sensor, m in sensors])[0]
    assert out.header.frame_id == frame
    assert_same(parts(out.orientation if output == "imu" else out.quaternion), q, 2e-7)
    if path.stem in ("sideways_imu", "imu_transformer"):
        assert parts(out.angular_velocity) == pytest.approx((0, 0, 1))
        assert parts(out.linear_acceleration) == pytest.approx((0, 0, 9.8))
    bridge.status(since=len(bridge.statuses))
    assert "still labelled" not in bridge.log
