import numpy as np
import pytest

from quat_ros import Pipeline, SettingError, convert
from quat_ros.core.formats import FORMATS
from quat_ros.messages.schema.layouts import LAYOUTS
from support.data import px4_setpoints
from support.messages import fields_at, imu, ros_message
from support.rotations import assert_same, distance, rpy

Q = rpy(10, 20, 30)
ARRAY = "std_msgs/Float64MultiArray"


def read(message, **inputs):
    (result,) = Pipeline({"input": inputs}, clock=lambda: 77).process(message)
    return result.sample


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_standard_types_need_no_settings(make, layout):
    fields = fields_at(layout.parts["orientation"], Q)
    header = {"stamp": 5_000_000_001, "frame": "f"} if layout.stamped else {}
    sample = read(make(layout.type, **fields, **header))
    assert_same(sample.orientation, Q)
    assert (sample.stamp_ns, sample.frame_id) == ((5_000_000_001, "f") if header else (77, ""))


def test_every_format_is_read_from_an_array(make):
    for name in FORMATS:
        q = rpy(0, 0, 30) if name.startswith(("yaw", "heading")) else Q
        assert_same(read(make(ARRAY, data=convert(q, "xyzw", name)), format=name).orientation, q)


@pytest.mark.parametrize(
    ("kind", "fields", "inputs"),
    [
        ("geometry_msgs/Vector3", {"x": 30, "y": 20, "z": 10}, {"format": "ypr_deg"}),
        ("geometry_msgs/Vector3Stamped", {"vector": (10, 20, 30)}, {"format": "RPY_DEG"}),
        ("geometry_msgs/Twist", {"linear": (0, 30, 0), "angular": (20, 0, 10)},
         {"field": "angular.z, angular.x linear.y", "format": "rpy_deg"}),
        ("std_msgs/Float32MultiArray", {"data": [9, 10, 20, 30, 9]},
         {"field": "data[1:4]", "format": "rpy_deg"}),
        (ARRAY, {"data": [20, 30, 10]}, {"field": "data[-1] data[:2]", "format": "rpy_deg"}),
        (ARRAY, {"data": [9, 9, 9, *Q]}, {"field": "data[3:]", "format": "xyzw"}),
        ("std_msgs/Int16MultiArray", {"data": [1000, 2000, 3000]},
         {"format": "rpy_deg", "scale": 0.01}),
        ("sensor_msgs/Imu", {"orientation": np.roll(Q, 1)}, {"format": "wxyz"}),
        ("sensor_msgs/CameraInfo", {"r": convert(Q, "xyzw", "matrix")},
         {"field": "r", "format": "matrix"}),
    ],
)  # fmt: skip
def test_paths_reach_nested_fields_indices_slices_and_scalars(make, kind, fields, inputs):
    assert_same(read(make(kind, **fields), **inputs).orientation, Q)


@pytest.mark.parametrize("kind", ["std_msgs/Float32", "std_msgs/Float64"])
def test_one_number_is_a_yaw_or_a_heading(make, kind):
    assert_same(read(make(kind, data=30), format="yaw_deg").orientation, rpy(0, 0, 30))
    assert_same(read(make(kind, data=30), format="heading_deg").orientation, rpy(0, 0, 60))


def test_an_array_that_is_too_short_or_long_is_a_counted_rejection(make):
    poses = Pipeline({"input.field": "poses[1].orientation"})
    pose = make("geometry_msgs/Pose", orientation=Q)
    for count in (0, 1, 2):
        results = poses.process(make("geometry_msgs/PoseArray", poses=[pose] * count))
    assert_same(results[0].sample.orientation, Q)
    assert results[0].sample.child_frame_id == ""  # its header names the world
    assert poses.counts()["rejected_too_short"] == 2

    whole = Pipeline({"input.format": "rpy"})
    for data in ([], [0.0] * 9999, [1e300, 0, 0], [np.inf, 0, 0]):
        assert whole.process(make(ARRAY, data=data)) == []
    causes = [key for key in whole.counts() if key.startswith("rejected_")]
    assert causes == [
        f"rejected_{c}" for c in ("not_finite", "out_of_range", "too_long", "too_short")
    ]


@pytest.mark.parametrize(
    ("kind", "inputs", "text"),
    [
        ("geometry_msgs/Vector3Stamped", {}, "order and units.*-p input.format:="),
        ("std_msgs/Float64", {}, "yaw_deg or heading_deg"),
        (ARRAY, {}, "-p input.format:="),
        ("geometry_msgs/PoseArray", {}, r"input.field:=poses\[0\].orientation"),
        ("nav_msgs/OccupancyGrid", {}, "input.field:=info.origin.orientation"),
        ("tf2_msgs/TFMessage", {}, "input.tf_parent"),
        ("sensor_msgs/Imu", {"field": "orientaton"}, "mean orientation.*are header, orient"),
        ("sensor_msgs/Imu", {"field": "orientation.q"}, "its fields are x, y, z, w"),
        ("sensor_msgs/Imu", {"field": "header"}, "does not hold numbers"),
        ("sensor_msgs/Imu", {"field": "orientation[0]"}, "not an array"),
        ("sensor_msgs/Imu", {"field": "orientation_covariance[3:3]"}, "empty"),
        ("sensor_msgs/Imu", {"field": ","}, "no path"),
        ("sensor_msgs/Imu", {"format": "rpy"}, "rpy takes 3 numbers, got 4"),
        ("sensor_msgs/Imu", {"field": "__class__"}, "is not a path"),
        ("sensor_msgs/Imu", {"field": "orientation.x+1"}, "is not a path"),
        ("sensor_msgs/Imu", {"field": "get_fields_and_field_types"}, "has no field"),
        ("sensor_msgs/Imu", {"stamp": "orientation.x"}, "its unit"),
        ("sensor_msgs/Imu", {"stamp": "header.frame_id s"}, "must be a time"),
        ("sensor_msgs/Imu", {"preset": "px4_attitude"}, "has no field q"),
    ],
)  # fmt: skip
def test_nothing_is_guessed_or_evaluated_and_the_error_says_what_to_add(make, kind, inputs, text):
    pipeline = Pipeline({"input": inputs})
    with pytest.raises(SettingError, match=text):
        pipeline.process(make(kind))
    assert pipeline.counts()["received"] == 0


def test_the_stamp_and_frame_can_come_from_elsewhere(make):
    message = make(ARRAY, data=[1_700_000_000.25, *Q])
    sample = read(message, field="data[1:]", format="xyzw", stamp="data[0] s", frame_id="head")
    assert (sample.stamp_ns, sample.frame_id) == (1_700_000_000_250_000_000, "head")
    assert read(imu(Q, make=make), stamp="arrival").stamp_ns == 77


def test_radians_that_are_repeatedly_far_beyond_a_turn_warn_of_degrees(make):
    pipeline = Pipeline({"input.format": "rpy"})
    for yaw in (6.2, 90, 3, 91):
        pipeline.process(make(ARRAY, data=[0, 0, yaw]))
    assert pipeline.warnings() == []
    assert pipeline.process(make(ARRAY, data=[0, 0, 92]))
    assert "input.format: rpy_deg" in pipeline.warnings()[0]


def test_px4s_setpoint_agrees_as_angles_and_as_a_quaternion(make):
    for angles, wxyz in zip(*px4_setpoints(), strict=True):
        message = make("std_msgs/Float32MultiArray", data=[*angles, *wxyz])
        a = read(message, field="data[:3]", format="rpy").orientation
        b = read(message, field="data[3:7]", format="wxyz").orientation
        assert np.degrees(distance(a, b)) < 1e-5


def test_a_pose_in_an_array_brings_its_position(make):
    poses = [make("geometry_msgs/Pose", position=(1, 2, 3), orientation=Q)]
    sample = read(make("geometry_msgs/PoseArray", poses=poses), field="poses[0].orientation")
    assert sample.position == (1, 2, 3)


def test_a_stamp_in_an_array_of_integers_keeps_every_nanosecond(make):
    message = make("std_msgs/Int64MultiArray", data=[1_700_000_000_123_456_789, 90])
    sample = read(message, field="data[1]", format="yaw_deg", stamp="data[0] ns")
    assert sample.stamp_ns == 1_700_000_000_123_456_789


def test_octets_are_not_mistaken_for_text_of_numbers():
    with pytest.raises(SettingError, match="does not hold numbers"):
        read(ros_message("std_msgs/ByteMultiArray", data=[b"1"]), field="data[0]", format="yaw")
