import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from support.data import husky
from support.rig import Rig
from support.rotations import assert_same, degrees_of, rotations, rpy, triples, vectors

NED = {"input.world": "ned", "input.body": "frd"}
C = (0.1, 0.2, 0.3, 0.2, 0.4, 0.5, 0.3, 0.5, 0.6)
ABSENT = (-1.0, *[0.0] * 8)


def axes_of(letters):
    """Return every right-handed triple, with its axes as the columns of a rotation."""
    matrices = triples(letters)
    return {k: Rotation.from_matrix(m) for k, m in matrices.items() if np.linalg.det(m) > 0.5}


WORLDS, BODIES = axes_of("ewnsud"), axes_of("fblrud")
worlds, bodies = st.sampled_from(sorted(WORLDS)), st.sampled_from(sorted(BODIES))


def literal(q):
    return "xyzw " + " ".join(map(repr, q.xyzw))


@pytest.mark.parametrize(("sent", "out"), [((10, 20, 30), (10, -20, 60)), ((0, 0, 0), (0, 0, 90))])
def test_ned_to_enu_changes_both_the_world_and_the_body(sent, out):
    assert np.degrees(Rig(NED).send(rpy(*sent)).euler) == pytest.approx(out)


def test_a_mount_is_applied_on_the_body_side_only():
    result = Rig({"frames.mount": "rpy_deg 0 0 90"}).send(
        rpy(0, 0, 0), angular_velocity=(1, 2, 3), angular_velocity_covariance=ABSENT,
        linear_acceleration_covariance=(0.0,) * 9,
    )  # fmt: skip
    assert np.degrees(result.euler) == pytest.approx((0, 0, -90))
    assert result.sample.angular_velocity == pytest.approx((-2, 1, 3))
    assert result.sample.angular_velocity_covariance == ABSENT
    assert result.sample.linear_acceleration_covariance == (0.0,) * 9


def test_a_covariance_is_rotated_on_both_sides():
    sample = Rig({"input.body": "frd"}).send(
        rpy(0, 0, 0), angular_velocity_covariance=C, orientation_covariance=C
    ).sample  # fmt: skip
    expected = (0.1, -0.2, -0.3, -0.2, 0.4, 0.5, -0.3, 0.5, 0.6)
    assert sample.angular_velocity_covariance == pytest.approx(expected)
    assert sample.orientation_covariance == C  # it is in the world's axes, which did not change


@pytest.mark.parametrize(("frame", "diagonal"), [("world", (2, 1, 3)), ("body", (1, 2, 3))])
def test_the_orientation_covariance_ends_up_in_the_outputs_world(frame, diagonal):
    rig = Rig({**NED, "input.covariance_frame": frame})  # facing east, so the body's x is ENU's
    sample = rig.send(rpy(0, 0, 90), orientation_covariance=tuple(np.diag([1, 2, 3]).flat)).sample
    assert sample.orientation_covariance == pytest.approx(np.diag(diagonal).ravel())


def test_a_pose_follows_the_world_and_a_twist_the_body():
    c = np.arange(36.0).reshape(6, 6)
    c = c @ c.T
    sample = Rig(NED).send(
        rpy(0, 0, 0), position=(1, 2, 3), linear_velocity=(4, 5, 6),
        pose_covariance=tuple(c.flat), twist_covariance=tuple(c.flat),
    ).sample  # fmt: skip
    world, body = (np.kron(np.eye(2), r.as_matrix()) for r in (WORLDS["ned"], BODIES["frd"]))
    assert sample.position == pytest.approx((2, 1, -3))
    assert sample.linear_velocity == pytest.approx((4, -5, -6))
    assert sample.pose_covariance == pytest.approx((world @ c @ world.T).ravel())
    assert sample.twist_covariance == pytest.approx((body @ c @ body.T).ravel())


def test_units_scale_the_vectors_and_their_covariances():
    rig = Rig({"input.angular_velocity_unit": "deg/s", "input.acceleration_unit": "g"})
    sample = rig.send(
        rpy(0, 0, 0), angular_velocity=(180, 0, 0), linear_acceleration=(0, 0, 1),
        angular_velocity_covariance=C,
    ).sample  # fmt: skip
    assert sample.angular_velocity == pytest.approx((np.pi, 0, 0))
    assert sample.linear_acceleration == pytest.approx((0, 0, 9.80665))
    assert sample.angular_velocity_covariance == pytest.approx(np.array(C) * np.radians(1) ** 2)


@settings(max_examples=200)
@given(worlds, bodies, worlds, bodies, rotations, rotations, rotations, vectors, st.booleans())
def test_a_rigid_body_seen_through_any_conventions_and_mount_converts_to_the_same_truth(
    in_world, in_body, out_world, out_body, start, mount, offset, rate, inverted
):
    rig = Rig(
        {"input": {"world": in_world, "body": in_body, "inverted": inverted},
         "output": {"world": out_world, "body": out_body},
         "frames": {"mount": literal(mount), "offset": literal(offset)}}
    )  # fmt: skip
    enu_r_world = Rotation.from_quat(offset.xyzw) * WORLDS[in_world]
    base_r_sensor = Rotation.from_quat(mount.xyzw) * BODIES[in_body]
    step, seen = 1e-3, []
    for t in (0.0, step):
        enu_r_base = Rotation.from_quat(start.xyzw) * Rotation.from_rotvec(np.multiply(rate, t))
        reading = enu_r_world.inv() * enu_r_base * base_r_sensor
        sample = rig.send(
            tuple((reading.inv() if inverted else reading).as_quat()),
            angular_velocity=tuple(base_r_sensor.inv().apply(rate)),
            linear_acceleration=tuple((enu_r_base * base_r_sensor).inv().apply([0, 0, 9.8])),
        ).sample
        truth = WORLDS[out_world].inv() * enu_r_base * BODIES[out_body]
        assert_same(sample.orientation, truth.as_quat())
        seen.append(Rotation.from_quat(sample.orientation))
        up = (WORLDS[out_world] * seen[-1]).apply(sample.linear_acceleration)
        assert up == pytest.approx([0, 0, 9.8], abs=1e-11)
    derivative = (seen[0].inv() * seen[1]).as_rotvec() / step
    assert sample.angular_velocity == pytest.approx(derivative, abs=1e-9)


def test_the_heading_is_a_compass_whatever_the_outputs_axes():
    rig = Rig({**NED, "output.world": "nwu", "output.body": "optical"})
    for heading in (0.0001, 30, 200, 359.9):
        assert rig.send(rpy(5, 10, heading)).heading_deg == pytest.approx(heading)


def test_the_husky_is_level_once_its_mount_is_removed():
    rig = Rig({"frames.mount": "rpy_deg 90 0 -90"})
    angles = np.degrees([rig.send(tuple(q)).euler for q in husky()[1]])
    assert np.abs(angles[:, :2]).max() < 5


@pytest.mark.parametrize(
    ("settings", "ids", "expected", "asks_for"),
    [
        ({"input": {"world": "enu", "body": "flu"}}, ("imu_ned", None), ("imu_ned", None), None),
        (NED, ("imu_link_ned", None), ("imu_link", None), None),
        (NED, ("odom_ned", "base_ned"), ("odom", "base"), None),
        ({"output.world": "ned", "output.body": "frd"}, ("imu", None), ("imu_ned", None), None),
        ({"output.body": "optical"}, ("camera", None), ("camera_optical", None), None),
        ({"frames.offset": "yaw 1"}, ("imu", None), ("imu", None), None),
        ({**NED, "output.frame_id": "base"}, ("imu", None), ("base", None), None),
        (NED, ("imu", None), ("imu", None), "output.frame_id"),
        ({**NED, "input.body": "flu"}, ("imu_ned", None), ("imu_ned", None), "output.frame_id"),
        ({"output.world": "frd"}, ("odom", "base"), ("odom", "base"), "output.frame_id"),
        ({"output.topics": "imu"}, ("map", ""), ("map", ""), "output.child_frame_id"),
        ({**NED, "frames.mount": "yaw 1"}, ("imu_ned", None), ("imu_ned", None), "output.frame_id"),
        ({**NED, "output.body": "frd"}, ("imu_ned", None), ("imu_ned", None), "output.frame_id"),
        ({"frames.offset": "yaw 1"}, ("odom", "base"), ("odom", "base"), "output.frame_id"),
        ({"frames.mount": "yaw 1"}, ("odom", "imu"), ("odom", "imu"), "output.child_frame_id"),
    ],
)
def test_a_frame_id_follows_the_axes_or_warns_once(settings, ids, expected, asks_for):
    rig = Rig(settings)
    for _ in range(2):
        sample = rig.send(rpy(0, 0, 0), frame_id=ids[0], child_frame_id=ids[1]).sample
        rig.streams.change({"gimbal.warn_deg": 4})
    assert (sample.frame_id, sample.child_frame_id) == expected
    assert [note.split()[-1] for note in rig.health().notes] == ([asks_for] if asks_for else [])


@pytest.mark.parametrize("outputs", [{}, {"output.world": "ned", "output.body": "frd"}])
@pytest.mark.parametrize("heading_only", [True, False])
def test_a_tare_zeroes_what_is_published(outputs, heading_only):
    rig = Rig({**NED, **outputs, "frames.mount": "rpy_deg 5 0 30", "frames.offset": "yaw_deg 7"})
    before = np.degrees(rig.send(rpy(10, 20, 130)).euler)
    rig.tare("default", heading_only)
    after = degrees_of(rig.send(rpy(10, 20, 130)).sample.orientation)
    assert after == pytest.approx([*before[:2], 0] if heading_only else [0, 0, 0], abs=1e-8)


@pytest.mark.parametrize(
    ("settings", "ids", "cure"),
    [
        ({}, ("imu_link_ned", None), "set input.world: ned and input.body: frd"),
        ({}, ("odom_ned", "base"), "set input.world: ned, and if not, input.world: enu"),
        ({}, ("map", "camera_optical_frame"), "set input.body: optical"),
        ({"input.world": "enu"}, ("imu_frd", None), "set input.body: frd"),
    ],
)
def test_a_label_that_contradicts_the_default_axes_warns(settings, ids, cure):
    rig = Rig(settings)
    rig.send(rpy(0, 0, 0), frame_id=ids[0], child_frame_id=ids[1])
    assert [cure in note for note in rig.health().notes] == [True]
