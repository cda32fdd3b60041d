from math import cos, pi, sin

import numpy as np
import pytest
import transforms3d
from pytest import approx
from scipy.spatial.transform import Rotation

from quat_ros import Quaternion, QuatRosError, convert
from support.rotations import CODES, assert_same, awkward, distance, near_lock, scipy_code

every_convention = pytest.mark.parametrize("code", CODES)


@every_convention
def test_round_trips_lose_at_most_1e_13_at_and_near_lock(code):
    rows = np.vstack([awkward(), near_lock(code)])
    for form in (code, f"{code}_deg"):
        assert distance(convert(convert(rows, "xyzw", form), form, "xyzw"), rows) < 1e-13
    singly = [convert(convert(row, "xyzw", code), code, "xyzw") for row in rows.tolist()]
    assert distance(singly, rows) < 1e-13
    through = convert(convert(rows, "xyzw", "matrix"), "matrix", code)
    assert distance(convert(convert(through, code, "matrix"), "matrix", "xyzw"), rows) < 1e-13


@every_convention
def test_angles_stay_in_their_ranges(code):
    angles = convert(np.vstack([awkward(), near_lock(code)]), "xyzw", code)
    low, high = (0, pi) if code[1] == code[3] else (-pi / 2, pi / 2)
    assert ((angles[:, 1] >= low) & (angles[:, 1] <= high)).all()
    assert ((angles[:, ::2] > -pi) & (angles[:, ::2] <= pi)).all()


@every_convention
def test_agrees_with_scipy_and_transforms3d(code):
    rows = Quaternion.random(100, seed=3).as_format("xyzw")
    angles = convert(rows, "xyzw", code)
    assert angles == approx(Rotation.from_quat(rows).as_euler(scipy_code(code)), abs=1e-9)
    assert_same(Rotation.from_euler(scipy_code(code), angles).as_quat(), rows)
    theirs = [transforms3d.euler.euler2quat(*row, code) for row in angles]
    assert_same(convert(angles, code, "wxyz"), theirs)


@every_convention
def test_the_second_solution_is_another_triple_for_the_same_rotation(code):
    q = Quaternion.from_format(np.vstack([awkward(), near_lock(code)]), "xyzw")
    second = q.as_euler(code, second=True)
    assert_same(convert(second, code, "xyzw"), q.as_format("xyzw"), 1e-13)
    free = q.gimbal_margin(code) > 1e-9
    assert np.abs(second - q.as_euler(code))[free, 0] == approx(pi)


@every_convention
def test_each_way_to_split_the_locked_angles_keeps_the_rotation(code):
    for pole in (0, pi) if code[1] == code[3] else (-pi / 2, pi / 2):
        q = Quaternion.from_format([0.9, pole, 0.4], code)
        assert q.gimbal_margin(code) < 1e-15
        splits = {way: q.as_euler(code, at_lock=way) for way in ("first_zero", "split", 0.4)}
        assert q.as_euler(code)[2] == q.as_format(code)[2] == 0
        assert splits["first_zero"][0] == approx(0)
        assert abs(splits["split"][0]) == approx(abs(splits["split"][2]))
        assert splits[0.4] == approx((0.9, pole, 0.4))
        for angles in splits.values():
            assert_same(convert(angles, code, "xyzw"), q.xyzw)


def test_an_unknown_split_is_an_error():
    with pytest.raises(QuatRosError, match="first_zero"):
        Quaternion().as_euler(at_lock="even")


def test_the_margin_is_the_distance_of_the_middle_angle_from_its_singularity():
    assert Quaternion.from_format([1, -1.5, 2], "rpy").gimbal_margin() == approx(pi / 2 - 1.5)
    assert Quaternion.from_format([1, 3.0, 2], "rzxz").gimbal_margin("rzxz") == approx(pi - 3)


def test_yaw_pitch_roll_is_roll_pitch_yaw_backwards():
    assert convert([10, 20, 30], "rpy_deg", "ypr_deg") == approx((30, 20, 10))
    expected = (0.0381345765, 0.1893078574, 0.2392983377, 0.9515485246)
    assert convert([10, 20, 30], "rpy_deg", "xyzw") == approx(expected)


def test_one_two_three_multiplies_x_then_y_then_z():
    x, y, z = (Quaternion.from_format(v, "rotvec") for v in np.diag([0.1, 0.2, 0.3]))
    assert convert([0.1, 0.2, 0.3], "rxyz", "xyzw") == approx((x * y * z).xyzw)


def test_z_x_z_and_z_y_z_match_their_closed_forms():
    a, b, c = 0.3, 1.1, -0.8
    c2, s2, plus, minus = cos(b / 2), sin(b / 2), (a + c) / 2, (a - c) / 2
    fixed = (c2 * cos(plus), s2 * cos(minus), -s2 * sin(minus), c2 * sin(plus))
    assert convert([a, b, c], "szxz", "wxyz") == approx(fixed)
    assert convert([c, b, a], "rzxz", "wxyz") == approx(fixed)
    system_two = (c2 * cos(plus), -s2 * sin(minus), s2 * cos(minus), c2 * sin(plus))
    assert convert([a, b, c], "rzyz", "wxyz") == approx(system_two)


def test_reported_locked_inputs_give_a_pitch_and_keep_their_roll():
    locked = [0.405580, -0.579228, -0.405580, -0.579228]
    assert convert(locked, "wxyz", "ypr_deg") == approx((-110, -90, 0), abs=1e-3)
    assert convert([0, 1, 0, 0, 0, 1, 1, 0, 0], "matrix", "rpy_deg") == approx((-90, -90, 0))
