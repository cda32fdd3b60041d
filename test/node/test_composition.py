"""Real /tf and /tf_static."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.data import husky
from support.messages import imu, parts, stamp_of, tf_message
from support.processes import executable, run, with_path
from support.ros import ERROR, OK, QUATERNION, VECTOR
from support.rotations import assert_same, rpy

TF = "tf2_msgs/TFMessage"


def test_the_husky_is_level_with_its_mount_as_a_literal_and_the_same_from_tf_static(ros):
    times, quaternions, _, _ = husky()
    by_hand, by_tf = (ros.listen(f"/quat_bridge/{n}/euler_deg", VECTOR) for n in ("hand", "tf"))
    static = ros.publisher("/tf_static", TF, depth=1, latched=True)
    static.publish(tf_message("base_link", "imu", rpy(90, 0, -90), 0))
    sensor = ros.publisher()
    bridge = ros.bridge(
        {"streams": ["hand", "tf"], "output.topics": ["euler_deg"], "frames.wait": 10,
         "hand.frames.mount": "rpy_deg 90 0 -90", "tf.frames.target": "base_link"}
    ).connect(sensor, static)  # fmt: skip
    ros.wait(lambda: sensor.get_subscription_count() == 2)
    bridge.feed(sensor, [imu(q, 1 + t) for t, q in zip(times, quaternions, strict=True)], by_tf)
    ros.wait(lambda: len(by_hand) == 11865)
    a, b = (np.array([parts(m.vector) for m in heard]) for heard in (by_hand, by_tf))
    assert np.abs(a[:, :2]).max() < 5
    assert np.abs(a - b).max() < 1e-9
    assert {m.header.frame_id for m in by_tf} == {"base_link"}


def test_a_sample_waits_for_tf_and_is_then_interpolated_or_rejected(ros):
    angles = ros.listen("/quat_bridge/euler_deg", VECTOR)
    sensor, tf = ros.publisher(), ros.publisher("/tf", TF)
    bridge = ros.bridge({"output.topics": ["euler_deg"]}).connect(sensor)
    assert bridge.set({"frames.target": "base", "frames.wait": 10}).successful
    bridge.connect(tf)
    tf.publish(tf_message("base", "imu", rpy(0, 0, 0), 1))
    sensor.publish(imu(rpy(0, 0, 0), 1.25))
    bridge.status(waiting=1)
    tf.publish(tf_message("base", "imu", rpy(0, 0, 40), 2))
    assert ros.wait(lambda: angles)[0].vector.z == pytest.approx(-10)
    assert bridge.set({"frames.wait": 0.1}).successful
    sensor.publish(imu(rpy(0, 0, 0), 3))
    bridge.status("base -> imu ends 1.000 s before the sample", rejected_no_transform=1, waiting=0)


def test_a_pair_of_frames_is_an_input_and_the_result_is_broadcast(ros):
    heard, everything = ros.listen("/quat_bridge/quaternion", QUATERNION), ros.listen("/tf", TF)
    tf = ros.publisher("/tf", TF)
    bridge = ros.bridge(
        {"input": {"tf_parent": "odom_ned", "tf_child": "base_ned", "world": "ned", "body": "frd"},
         "input.topic": "", "output.topics": ["quaternion", "tf"],
         "output.tf_parent": "map", "output.tf_child": "attitude"}
    )  # fmt: skip
    bridge.status("waiting for /tf", level=ERROR)
    message = tf_message("odom_ned", "base_ned", rpy(10, 20, 30), 7)
    bridge.status(published=1, meanwhile=lambda: tf.publish(message))
    assert_same(parts(ros.wait(lambda: heard)[0].quaternion), rpy(10, -20, 60))
    (sent,) = ros.wait(
        lambda: [t for m in everything for t in m.transforms if t.child_frame_id == "attitude"]
    )
    assert (sent.header.frame_id, stamp_of(sent)) == ("map", 7 * 10**9)
    assert_same(parts(sent.transform.rotation), rpy(10, -20, 60))


def test_tf2_msgs_is_needed_only_by_settings_that_use_tf(ros):
    (ros.folder / "tf2_msgs.py").write_text("")  # hides the real package from the bridge
    ros.environment = with_path(ros.folder, ros.environment)
    sensor, bridge = ros.publisher(), ros.bridge()
    bridge.status(level=OK, meanwhile=lambda: sensor.publish(imu(rpy(0, 0, 0))))
    assert "tf2_msgs/msg/TFMessage is not installed" in bridge.set({"frames.target": "a"}).reason
    words = ["--ros-args", "-p", "input.topic:=/imu", "-p", "frames.target:=a"]
    done = run(executable("quat_bridge"), *words, env=ros.environment)
    assert (done.returncode, "install or build tf2_msgs" in done.stderr) == (1, True)
