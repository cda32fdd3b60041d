import numpy as np
import pytest

from quat_ros import Pipeline, QuatRosError, convert
from quat_ros.settings.table import OUTPUT_NAMES
from support.messages import imu, parts, ros_message, stamp_of, tf_message
from support.rotations import assert_same, rpy

NED = {"input.world": "ned", "input.body": "frd"}
ENU = rpy(10, -20, 60)
TF = {"output.tf_parent": "world", "output.tf_child": "body", "output.joint_axis": "z"}


def written(message, outputs, **settings):
    pipeline = Pipeline({**NED, **TF, "output.topics": outputs, **settings})
    (result,) = pipeline.process(message)
    return pipeline.messages(result)


def test_every_output_holds_the_same_rotation_and_the_inputs_stamp():
    tf_message("a", "b", ENU)  # skips unless tf2_msgs is there
    out = written(imu(rpy(10, 20, 30), stamp=12_000_000_001, frame="imu_ned"), OUTPUT_NAMES)
    transform = out["tf"].transforms[0]
    for numbers, form in (
        (parts(out["quaternion"].quaternion), "xyzw"),
        (parts(out["euler"].vector), "rpy"),
        (parts(out["euler_deg"].vector), "rpy_deg"),
        (parts(out["rotvec"].vector), "rotvec"),
        (list(out["matrix"].data), "matrix"),
        (list(out["axis_angle"].data), "axis_angle"),
        (parts(out["pose"].pose.orientation), "xyzw"),
        (parts(out["imu"].orientation), "xyzw"),
        (parts(out["message"].orientation), "xyzw"),
        (parts(transform.transform.rotation), "xyzw"),
    ):
        assert_same(convert(numbers, form, "xyzw"), ENU)
    assert out["heading_deg"].data == pytest.approx(30)
    assert out["gimbal_margin"].data == pytest.approx(np.radians(70))
    assert out["gimbal_lock"].data is False
    assert [(d.size, d.stride) for d in out["matrix"].layout.dim] == [(3, 9), (3, 3)]
    stamped = [m for m in out.values() if hasattr(m, "header")]
    assert {(stamp_of(m), m.header.frame_id) for m in stamped} == {(12_000_000_001, "imu")}
    assert (transform.header.frame_id, transform.child_frame_id) == ("world", "body")


@pytest.mark.parametrize("marker", [-1, 0])
def test_an_imu_with_no_orientation_still_gives_its_vectors(marker):
    message = imu(
        (0, 0, 0, 0), orientation_covariance=[marker] + [0] * 8, angular_velocity=(1, 2, 3)
    )
    out = written(message, ["quaternion", "imu", "message"])
    assert list(out) == ["imu", "message"]
    assert out["imu"].orientation_covariance[0] == -1
    assert parts(out["imu"].angular_velocity) == pytest.approx((1, -2, -3))


def test_an_imu_made_from_odometry_is_in_the_bodys_frame_and_marks_what_is_missing():
    odometry = ros_message(
        "nav_msgs/Odometry", frame="odom_ned", child_frame_id="base_ned",
        pose__pose__position=(1, 2, 3), pose__covariance=np.diag(np.arange(1, 7)),
        twist__twist__linear=(4, 5, 6), twist__twist__angular=(1, 2, 3),
        twist__covariance=np.diag(np.arange(1, 7)),
    )  # fmt: skip
    out = written(odometry, ["imu", "message"])
    assert out["imu"].header.frame_id == "base"
    assert out["imu"].orientation_covariance[::4] == pytest.approx([5, 4, 6])
    assert out["imu"].angular_velocity_covariance[::4] == pytest.approx([4, 5, 6])
    assert out["imu"].linear_acceleration_covariance[0] == -1
    whole = out["message"]
    assert (whole.header.frame_id, whole.child_frame_id) == ("odom", "base")
    assert parts(whole.pose.pose.position) == pytest.approx((2, 1, -3))
    assert whole.pose.covariance[::7] == pytest.approx([2, 1, 3, 5, 4, 6])
    assert parts(whole.twist.twist.linear) == pytest.approx((4, -5, -6))


def test_an_embedded_pipeline_returns_waiting_samples_when_their_transform_comes(make):
    pipeline = Pipeline({"frames": {"target": "base"}})
    assert pipeline.process(imu(rpy(0, 0, 0), make=make)) == []
    (result,) = pipeline.add_transforms(
        tf_message("base", "imu", rpy(0, 0, 90), 1, make), static=True
    )
    assert result.quaternion.as_format("yaw_deg") == pytest.approx([-90])
    pipeline.update({"frames.target": "mast"})
    assert pipeline.process(imu(rpy(0, 0, 0), make=make)) == pipeline.flush() == []
    assert pipeline.counts()["rejected_no_transform"] == 1


def test_an_embedded_pipelines_message_follows_the_inputs_type():
    pipeline = Pipeline({"output.topics": ["message"]})
    for message in (imu(ENU), ros_message("geometry_msgs/Pose", orientation=ENU), imu(ENU)):
        (result,) = pipeline.process(message)
        assert type(pipeline.messages(result)["message"]) is type(message)


def test_an_embedded_pipeline_names_a_wrong_stream_or_argument():
    with pytest.raises(QuatRosError, match="use one of a, b"):
        Pipeline({"streams": ["a", "b"]}).process(object())
    with pytest.raises(QuatRosError, match="expected a message, got list"):
        Pipeline().process([0, 0, 0, 1])
