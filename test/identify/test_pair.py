from dataclasses import replace

import numpy as np
import pytest
from motions import apart, axes, converted, felt, frames, hand_held, rpy, vehicle, wander
from scipy.spatial.transform import Rotation

from quat_ros.core.errors import QuatRosError
from quat_ros.identify import Series, align, identify
from support import data

MOTION = hand_held()
PLACES = 2 * wander(MOTION.times, np.random.default_rng(5), 0.1)
REFERENCE = Series(MOTION.turns.as_quat()[::3], MOTION.times[::3], position=PLACES[::3])
PLAIN = {"input.format": "xyzw", "input.inverted": False}


def tracker(world="enu", body="flu", **changes):
    return MOTION.sent(world, body, gyro=None, accel=None, **changes)


def test_the_ximus_angles_are_its_quaternions_inverted_and_nothing_else():
    q, angles = data.ximu()
    found = align(Series(angles), Series(q))
    assert found.parameters == {"input.format": "rpy_deg", "input.inverted": True}
    assert found.fact("reading").figures["residual_deg"] < 1e-3


@pytest.mark.parametrize(("world", "body"), [("ned", "frd"), ("nwu", "rdf"), ("eus", "rub")])
def test_named_axes_are_found_through_noise(world, body):
    noise = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.005, (2000, 3)))
    numbers = (Rotation.from_quat(tracker(world, body).numbers) * noise).as_quat()
    found = align(tracker(numbers=numbers), REFERENCE)
    assert found.parameters == PLAIN | {"input.world": world, "input.body": body}


def test_a_mount_an_offset_and_a_lag_give_the_truth():
    source = tracker(rpy(0, 0, 25).as_matrix(), rpy(10, -20, 40).as_matrix())
    found = align(replace(source, times=source.times + 0.123), REFERENCE)
    assert apart(converted(found.parameters, source.numbers), MOTION.turns) < 0.03
    assert apart(Rotation.from_matrix(frames(found.parameters)[1]), rpy(10, -20, 40)) < 0.03
    assert found.parameters["input.time_offset"] == pytest.approx(-0.123, abs=1e-3)


def test_clocks_that_are_years_apart_are_brought_together():
    found = align(tracker(times=MOTION.times + 1.7e9), REFERENCE)
    assert found.parameters == PLAIN | {"input.time_offset": pytest.approx(-1.7e9, abs=1e-3)}


@pytest.mark.parametrize(("order", "degrees"), [("ZYX", True), ("zxz", False), ("YXZ", True)])
def test_any_euler_angles_give_the_truth(order, degrees):
    numbers = Rotation.from_quat(tracker("ned", "frd").numbers).as_euler(order, degrees)
    found = align(Series(numbers[::4], MOTION.times[::4]), REFERENCE)
    assert apart(converted(found.parameters, numbers), MOTION.turns) < 0.03


def test_the_plainest_of_equivalent_readings_is_given_and_the_other_named():
    found = align(tracker(numbers=np.roll(tracker().numbers * [-1, -1, -1, 1], 1, 1)), REFERENCE)
    assert found.parameters == {"input.format": "wxyz", "input.inverted": True}
    assert "'xyzw' would be equivalent" in found.fact("reading").text
    assert not found.fact("handedness").settled


def test_a_sources_own_vectors_choose_among_equivalents_and_get_their_units():
    sent = MOTION.sent(rpy(20, 30, 40).as_matrix(), rpy(50, 60, 70).as_matrix())
    numbers = np.roll(sent.numbers * [-1, -1, -1, 1], 1, 1)
    found = align(replace(sent, numbers=numbers, gyro=np.degrees(sent.gyro)), REFERENCE)
    assert found.parameters["input.angular_velocity_unit"] == "deg/s"
    assert np.allclose(sent.gyro @ frames(found.parameters)[1].T, MOTION.gyro, atol=0.01)


def test_the_reference_shows_an_inverted_accelerometer():
    found = align(MOTION.sent(accel=-MOTION.accel), REFERENCE)
    assert found.parameters == PLAIN | {"input.acceleration_inverted": True}


@pytest.mark.parametrize(
    ("world", "body", "unit", "scale"), [("eun", "ruf", "cm", 100), ("ned", "frd", "mm", 1000)]
)
def test_positions_settle_handedness_and_the_unit_in_spite_of_a_lever_arm(world, body, unit, scale):
    places = (PLACES + MOTION.turns.apply([0.3, 0, 0.1]) + 7) @ axes(world) * scale
    found = align(tracker(world, body, position=places), REFERENCE)
    expected = {"input.world": world, "input.body": body, "input.length_unit": unit}
    assert found.parameters == PLAIN | expected and found.fact("handedness").settled


def test_without_positions_a_mirrored_source_gets_its_right_handed_twin():
    source = tracker("eun", "ruf")
    found = align(source, REFERENCE)
    assert apart(converted(found.parameters, source.numbers), MOTION.turns) < 1e-6
    assert not found.fact("handedness").settled


def test_unrelated_positions_settle_nothing():
    found = align(tracker(position=wander(MOTION.times, np.random.default_rng(6), 0.3)), REFERENCE)
    assert found.parameters == PLAIN and not found.fact("handedness").settled


def test_a_drifting_heading_gives_the_mount_and_no_offset():
    drift = Rotation.from_rotvec(np.outer(MOTION.times, [0, 0, 0.03]))
    found = align(tracker(numbers=(drift * MOTION.turns * rpy(0, 30, 0)).as_quat()), REFERENCE)
    assert found.parameters == PLAIN | {"frames.mount": "rpy_deg 0 30 0"}
    assert abs(found.fact("drift").figures["degrees"]) == pytest.approx(33.5, abs=1.5)
    assert not found.fact("world").settled


def test_outliers_and_gaps_do_not_move_the_fit():
    rng, numbers = np.random.default_rng(2), tracker("ned", "frd").numbers.copy()
    numbers[rng.integers(2000, size=40)] = Rotation.from_quat(rng.normal(size=(40, 4))).as_quat()
    numbers[500:700] = 0.0
    found = align(tracker(numbers=numbers), REFERENCE)
    assert found.parameters == PLAIN | {"input.world": "ned", "input.body": "frd"}


@pytest.mark.parametrize("noise", [0, 10])
def test_one_axis_leaves_inversion_and_a_rotation_open(noise):
    motion = vehicle(tilt=0)
    one, other = (felt(motion.times, motion.turns, 0, n, noise).turns.as_quat() for n in (1, 2))
    found = align(Series(one, motion.times), Series(other, motion.times))
    assert not found.settled and not found.parameters
    assert "one axis only" in found.fact("reading").text


def test_the_huskys_imu_against_its_odometry_turns_about_one_axis():
    highlevel = pytest.importorskip("rosbags.highlevel")
    rows = {"Imu": [], "Odometry": []}
    with highlevel.AnyReader([data.recording("husky/test1.bag")]) as bag:
        for c, _, raw in bag.messages([c for c in bag.connections if c.topic != "/fix"]):
            m, kind = bag.deserialize(raw, c.msgtype), c.msgtype.split("/")[-1]
            q, stamp = (m if kind == "Imu" else m.pose.pose).orientation, m.header.stamp
            rows[kind].append((stamp.sec + stamp.nanosec * 1e-9, q.x, q.y, q.z, q.w))
    found = align(*(Series(a[:, 1:], a[:, 0]) for a in map(np.array, rows.values())))
    assert not found.settled and not found.parameters and "+y" in found.fact("axis").text
    assert "one axis only" in found.fact("reading").text


def test_a_bare_heading_is_read_and_its_zero_left_to_the_user():
    motion = vehicle()
    heading = (110 - motion.turns.as_euler("xyz", degrees=True)[:, 2]) % 360
    found = align(Series(heading, motion.times), motion.sent())
    assert found.parameters == {"input.format": "heading_deg", "input.inverted": False}
    assert found.fact("world").figures["offset_deg"] == pytest.approx(20, abs=0.2)


def test_unrelated_motions_settle_nothing():
    found = align(hand_held(seed=1).sent(), REFERENCE)
    assert "no reading follows" in found.fact("reading").text and not found.parameters


def test_a_still_reference_settles_nothing():
    still = Series(np.tile([0, 0, 0, 1.0], (2000, 1)), MOTION.times)
    assert "too little motion" in align(tracker(), still).fact("reading").text


def test_rows_without_times_must_pair_up():
    with pytest.raises(QuatRosError, match="the source has 2000 and the reference 667"):
        align(tracker(times=None), REFERENCE)


@pytest.mark.parametrize("order", [(1, 0, 2), (2, 0, 1), (0, 2, 1)])
def test_angles_in_an_order_that_no_format_has_are_not_taken_for_another_convention(order):
    motion = hand_held(reach=(35, 30, 120))
    sent = motion.sent(numbers=motion.turns.as_euler("xyz", degrees=True)[:, order])
    places = ", ".join(str(order.index(n) + 1) for n in range(3))
    for verdict in (identify(sent), align(sent, motion.sent())):
        assert not verdict.settled and "input.format" not in verdict.parameters
        assert order[0] == 0 or f"in places {places}" in verdict.fact("reading").text


def test_a_pose_matrix_brings_its_own_position():
    motion, mirror = hand_held(), np.array([[0, -1, 0], [0, 0, 1], [1, 0, 0]])  # FLU to RUF
    position = np.sin(np.outer(motion.times, [0.5, 0.7, 0.9]))
    turned = mirror @ motion.turns.as_matrix() @ mirror.T
    poses = np.concatenate([turned, 1000 * (position @ mirror.T)[..., None]], axis=2)
    reference = Series(motion.turns.as_quat(), motion.times, position=position)
    found = align(Series(poses, motion.times), reference).parameters
    assert [found[f"input.{n}"] for n in ("format", "body", "length_unit")] == [
        "transform",
        "ruf",
        "mm",
    ]
