"""Vendors' message types over DDS."""

import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.data import px4_setpoints
from support.messages import imu, parts, ros_message
from support.ros import QUATERNION, VECTOR
from support.rotations import assert_same, distance, rpy
from support.vendors import DEVICES, expected


def test_every_preset_converts_its_device(ros):
    settings = {"streams": list(DEVICES)}
    heard, sensors = {}, {}
    for preset, (automatic, kind, _) in DEVICES.items():
        settings[preset] = {"input": {"topic": f"/{preset}", "preset": "" if automatic else preset}}
        heard[preset] = ros.listen(f"/quat_bridge/{preset}/quaternion", QUATERNION)
        px4 = kind.startswith("px4")  # as its DDS bridge publishes
        sensors[preset] = ros.publisher(f"/{preset}", kind, reliable=not px4, latched=px4)
    bridge = ros.bridge(settings).connect(*sensors.values())

    def send():
        for preset, (_, kind, fields) in DEVICES.items():
            sensors[preset].publish(ros_message(kind, **fields))

    ros.wait(lambda: all(heard.values()), send)
    for preset in DEVICES:
        assert_same(parts(heard[preset][0].quaternion), expected(preset), 2e-7)
        assert f"with the preset {preset};" in bridge.log
    ros.wait(lambda: bridge.get("px4_attitude.input.format").string_value == "wxyz")


def test_novatels_example_gives_the_angles_that_its_driver_does(ros):
    kind = "novatel_oem7_msgs/INSPVA"
    angles, sensor = ros.listen("/quat_bridge/euler_deg", VECTOR), ros.publisher(kind=kind)
    bridge = ros.bridge({"output.topics": ["euler_deg"]}).connect(sensor)
    message = ros_message(
        kind, roll=-0.296402993, pitch=0.311887972, azimuth=157.992156267, status__status=3
    )
    (out,) = bridge.feed(sensor, [message], angles)
    assert parts(out.vector) == pytest.approx((-0.296403, -0.311888, -67.992156), abs=5e-7)


def test_px4s_setpoint_agrees_as_angles_and_as_a_quaternion(ros):
    kind, rows = "std_msgs/Float32MultiArray", np.hstack(px4_setpoints())
    a, b = (ros.listen(f"/quat_bridge/{name}/quaternion", QUATERNION) for name in "ab")
    sensor = ros.publisher(kind=kind)
    bridge = ros.bridge(
        {"streams": ["a", "b"], "input": {"world": "ned", "body": "frd"},
         "a.input": {"field": "data[0:3]", "format": "rpy"},
         "b.input": {"field": "data[3:7]", "format": "wxyz"}}
    ).connect(sensor)  # fmt: skip
    ros.wait(lambda: sensor.get_subscription_count() == 2)
    bridge.feed(sensor, [ros_message(kind, data=row) for row in rows], a)
    ros.wait(lambda: len(b) == len(rows))
    assert np.degrees(distance(*([parts(m.quaternion) for m in out] for out in (a, b)))) < 1e-5


def test_markers_are_thinned_and_show_the_body_in_enu(ros):
    markers = ros.listen("/quat_bridge/markers", "visualization_msgs/MarkerArray")
    angles, sensor = ros.listen("/quat_bridge/euler", VECTOR), ros.publisher()
    bridge = ros.bridge({"output": {"topics": ["euler", "markers"], "world": "ned", "body": "frd"}})
    bridge.connect(sensor)
    start = time.monotonic()
    bridge.feed(sensor, [imu(rpy(10, 20, 30))] * 1000, angles)
    ros.wait(lambda: markers, lambda: sensor.publish(imu(rpy(10, 20, 30))))
    assert len(markers) <= 30 * (time.monotonic() - start) + 1
    found = {marker.ns: marker for marker in markers[0].markers}
    assert {"nose", "fin", "roll", "pitch", "yaw"} <= found.keys()
    assert_same(parts(found["nose"].pose.orientation), rpy(10, 20, 30))
