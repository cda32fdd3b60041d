"""Left-handed axes, velocities, lever arms and uncertainty, against matrices written out."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from support.rig import Rig
from support.rotations import assert_same, rotations, rpy, triples, vectors

Q, P = rpy(10, 20, 30), (1.0, 2.0, 3.0)
NED = {"input.world": "ned", "input.body": "frd"}
WORLDS, BODIES = triples("ewnsud"), triples("fblrud")
PAIRS = [
    (w, b) for w, b in product(WORLDS, BODIES) if np.linalg.det(WORLDS[w] @ BODIES[b]) > 0
]  # fmt: skip
ROOT = np.arange(36.0).reshape(6, 6) % 7 - 3
SPREAD = ROOT @ ROOT.T


def blocks(a, b):
    return np.block([[a, np.zeros((3, 3))], [np.zeros((3, 3)), b]])


def test_a_unity_pose():
    rig = Rig({"input.world": "ruf", "input.body": "ruf"})
    s = rig.send(Q, position=P, angular_velocity=P).sample
    assert s.orientation == approx((-0.2393, 0.0381, -0.1893, 0.9515), abs=1e-4)
    assert (s.position, s.angular_velocity) == (approx((3, -1, 2)), approx((-3, 1, -2)))


@settings(max_examples=200)
@given(st.sampled_from(PAIRS), st.sampled_from(PAIRS), rotations, vectors)
def test_every_part_follows_its_rule_between_any_axes_of_either_hand(given_in, out, q, v):
    w, b = WORLDS[out[0]].T @ WORLDS[given_in[0]], BODIES[out[1]].T @ BODIES[given_in[1]]
    axial_w, axial_b = np.linalg.det(w) * w, np.linalg.det(b) * b
    names = ("position", "linear_velocity", "linear_acceleration", "angular_velocity")
    keys = ("input.world", "input.body", "output.world", "output.body")
    s = Rig(dict(zip(keys, given_in + out, strict=True))).send(
        q.xyzw, **dict.fromkeys((*names, "magnetic_field"), v),
        **dict.fromkeys(("pose_covariance", "twist_covariance"), tuple(SPREAD.flat)),
    ).sample  # fmt: skip
    matrix = w @ Rotation.from_quat(q.xyzw).as_matrix() @ b.T
    assert Rotation.from_quat(s.orientation).as_matrix() == approx(matrix, abs=1e-12)
    for name, rule in zip((*names, "magnetic_field"), (w, b, b, axial_b, axial_b), strict=True):
        assert getattr(s, name) == approx(rule @ v, abs=1e-12)
    for got, rule in (
        (s.pose_covariance, blocks(w, axial_w)),
        (s.twist_covariance, blocks(b, axial_b)),
    ):
        assert got == approx((rule @ SPREAD @ rule.T).ravel(), abs=1e-10)


def test_a_velocity_in_the_worlds_axes_comes_out_in_the_bodys():
    spread = tuple(np.diag([1.0, 2, 3, 4, 5, 6]).flat)
    rig = Rig({**NED, "input.velocity_frame": "world"})
    s = rig.send(rpy(0, 0, 90), linear_velocity=(0, 2, 0), twist_covariance=spread).sample
    assert s.linear_velocity == approx((2, 0, 0))
    assert s.twist_covariance[::7] == approx((2, 1, 3, 4, 5, 6))


def test_an_inverted_accelerometer_lengths_and_a_time_offset():
    rig = Rig({"input": {"acceleration_inverted": True, "length_unit": "mm", "time_offset": -0.5}})
    s = rig.send(Q, linear_acceleration=(0, 0, -9.914), position=P, stamp_ns=2 * 10**9).sample
    assert s.linear_acceleration == approx((0, 0, 9.914))
    assert (s.position, s.stamp_ns) == (approx((0.001, 0.002, 0.003)), 1_500_000_000)


@given(st.sampled_from(PAIRS), rotations, rotations, vectors, vectors, st.booleans())
def test_a_lever_arm_gives_the_motion_of_the_robots_origin(out, attitude, mount, arm, rate, by_tf):
    robot, turn = Rotation.from_quat(attitude.xyzw), Rotation.from_quat(mount.xyzw)
    frames = {"mount": "xyzw " + " ".join(map(repr, mount.xyzw)), "lever_arm": list(arm)}
    frames = {"target": "base", "lever_arm": "tf"} if by_tf else frames
    rig = Rig({"frames": frames, "output.world": out[0], "output.body": out[1]})
    rig.tf("base", "sensor", mount.xyzw, at=arm)
    swing = np.cross(rate, arm)
    s = rig.send(
        tuple((robot * turn).as_quat()), frame_id="map", child_frame_id="sensor",
        position=tuple(P + robot.apply(arm)), angular_velocity=tuple(turn.inv().apply(rate)),
        linear_velocity=tuple(turn.inv().apply(P + swing)),
        linear_acceleration=tuple(turn.inv().apply(P + np.cross(rate, swing))),
    ).sample  # fmt: skip
    assert WORLDS[out[0]] @ s.position == approx(P, abs=1e-9)
    assert BODIES[out[1]] @ s.linear_velocity == approx(P, abs=1e-9)
    assert BODIES[out[1]] @ s.linear_acceleration == approx(P, abs=1e-9)


def test_a_lever_arms_covariances_are_those_of_its_own_derivative():
    def moved(error):
        q = tuple((Rotation.from_rotvec(error[3:]) * Rotation.from_quat(Q)).as_quat())
        return Rig({"frames.lever_arm": "0.5 -1 2"}).send(
            q, position=tuple(error[:3]), linear_velocity=tuple(error[:3]),
            angular_velocity=tuple(error[3:]),
            pose_covariance=tuple(SPREAD.flat), twist_covariance=tuple(SPREAD.flat),
        ).sample  # fmt: skip

    centre, nudged = moved(np.zeros(6)), [moved(1e-7 * e) for e in np.eye(6)]
    for part, spread in (("position", "pose_covariance"), ("linear_velocity", "twist_covariance")):
        slopes = [np.subtract(getattr(s, part), getattr(centre, part)) / 1e-7 for s in nudged]
        jacobian = np.vstack([np.transpose(slopes), np.eye(6)[3:]])
        assert getattr(centre, spread) == approx((jacobian @ SPREAD @ jacobian.T).ravel(), abs=1e-3)


@pytest.mark.parametrize(
    ("metres", "arm", "warns"), [(0.5, "", 1), (0.009, "", 0), (1, "0 0 0", 0)]
)
def test_a_relabelled_pose_warns_once_of_the_position_that_it_keeps(metres, arm, warns):
    rig = Rig({"frames.target": "base", "frames.lever_arm": arm})
    rig.tf("base", "camera", rpy(0, 0, 0), at=(metres, 0.0, 0.0))
    for _ in range(2):
        assert rig.send(Q, position=P, child_frame_id="camera").sample.position == P
    assert ["frames.lever_arm" in note for note in rig.health().notes] == [True] * warns


@pytest.mark.parametrize(
    ("sigmas", "heading", "expected"),
    [(2, 30, (4, 4, 4)), ("1 2 3", 90, (1, 4, 9)), ([1.0, 2.0, 3.0], 0, (4, 1, 9))],
)
def test_a_stated_sigma_fills_only_a_covariance_that_is_unknown(sigmas, heading, expected):
    rig, q = Rig({**NED, "input.orientation_stddev_deg": sigmas}), rpy(0, 0, heading)
    expected = np.diag(expected).ravel() * np.radians(1) ** 2
    assert rig.send(q).sample.orientation_covariance == approx(expected)
    pose = rig.send(q, pose_covariance=tuple(np.diag([7.0] * 3 + [0] * 3).flat)).sample
    assert pose.pose_covariance[::7] == approx([7, 7, 7, *expected[::4]])
    own = rig.send(q, orientation_covariance=tuple(np.eye(3).flat)).sample
    assert own.orientation_covariance == approx(np.eye(3).ravel())


def test_the_nearest_solution_passes_through_lock_and_starts_afresh_with_time():
    rig = Rig({"output.solution": "nearest"})
    for pitch in (80, 90, 100, 120, 200, 270, 300):
        assert np.degrees(rig.send(rpy(10, pitch, 30)).euler) == approx((10, pitch, 30))
    assert np.degrees(rig.send(rpy(10, 300, 30), -5).euler) == approx((10, -60, 30))


def test_a_hinge_is_one_unwrapped_angle_with_the_swing_beside_it():
    rig = Rig({"output.topics": ["joint_state"], "output.joint_axis": True})  # YAML's bare y
    for angle in (-120, 0, 120, 200, 340, 400):
        q = Rotation.from_euler("XY", [3, angle], degrees=True).as_quat()
        assert np.degrees(rig.send(tuple(q)).joint_angle) == approx(angle, abs=1e-9)
        assert float(rig.health().figures["swing_deg"]) == approx(3)
    assert_same(rig.results[-1].sample.orientation, q)
