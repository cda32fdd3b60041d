from math import nan, pi, sqrt

import numpy as np
import pytest
import transforms3d
from pytest import approx
from scipy.spatial.transform import Rotation

from quat_ros import Quaternion, QuatRosError, convert, converter
from quat_ros.core.formats import FORMATS
from support.rotations import assert_same, awkward, distance, near_lock

S = sqrt(0.5)
QUARTER_TURN_ABOUT_Z = {
    "xyzw": (0, 0, S, S),
    "wxyz": (S, 0, 0, S),
    "rpy": (0, 0, pi / 2),
    "ypr_deg": (90, 0, 0),
    "rzxz_deg": (90, 0, 0),
    "matrix": (0, -1, 0, 1, 0, 0, 0, 0, 1),
    "matrix_columns": (0, 1, 0, -1, 0, 0, 0, 0, 1),
    "axis_angle": (0, 0, 1, pi / 2),
    "axis_angle_deg": (0, 0, 1, 90),
    "rotvec_deg": (0, 0, 90),
    "gibbs": (0, 0, 1),
    "mrp": (0, 0, sqrt(2) - 1),
    "rot6d_columns": (0, 1, 0, -1, 0, 0),
    "rot6d_rows": (0, -1, 0, 1, 0, 0),
    "transform": (0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1),
    "transform_columns": (0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1),
    "yaw_deg": (90,),
    "heading_deg": (0,),
}


@pytest.mark.parametrize("source", QUARTER_TURN_ABOUT_Z)
def test_every_format_gives_the_hand_computed_numbers(source):
    numbers = QUARTER_TURN_ABOUT_Z[source]
    for target, expected in QUARTER_TURN_ABOUT_Z.items():
        for got in (convert(numbers, source, target), convert([numbers], source, target)[0]):
            if target == "heading_deg":
                got = [(got[0] + 180) % 360 - 180]
            assert tuple(got) == approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "form", [f for f in FORMATS if f[1:4].strip("xyz") and FORMATS[f].size > 1]
)
def test_round_trips_lose_at_most_1e_13(form):
    rows = np.vstack([awkward(), near_lock("sxyz")])
    if form == "gibbs":
        rows = rows[np.abs(rows[:, 3]) > 2e-15]
    assert distance(convert(convert(rows, "xyzw", form), form, "xyzw"), rows) < 1e-13
    singly = [convert(convert(row, "xyzw", form), form, "xyzw") for row in rows.tolist()]
    assert distance(singly, rows) < 1e-13


def test_matrices_and_rotation_vectors_agree_with_scipy():
    rows = awkward()
    reference = Rotation.from_quat(rows)
    assert convert(rows, "xyzw", "matrix") == approx(reference.as_matrix().reshape(-1, 9))
    assert_same(convert(reference.as_matrix(), "matrix", "xyzw"), rows)
    assert_same(convert(reference.as_rotvec(), "rotvec", "xyzw"), rows)


def test_axis_angle_to_matrix_agrees_with_rodrigues():
    expected = transforms3d.axangles.axangle2mat([1, 2, 3], 2.5).ravel()
    assert convert([1, 2, 3, 2.5], "axis_angle", "matrix") == approx(expected)


@pytest.mark.parametrize("decimals", [2, 4, 7])
def test_a_rounded_matrix_becomes_the_nearest_rotation(decimals):
    rounded = Rotation.from_quat(awkward()).as_matrix().round(decimals)
    u, _, vt = np.linalg.svd(rounded)
    assert np.abs(convert(rounded, "matrix", "matrix") - (u @ vt).reshape(-1, 9)).max() < 1e-13


def test_the_identity_has_the_x_axis_and_half_turns_point_to_the_positive_hemisphere():
    assert convert([0, 0, 0, -1], "xyzw", "axis_angle") == (1, 0, 0, 0)
    assert convert([0, 0, -1, 0], "xyzw", "axis_angle") == (0, 0, 1, pi)
    assert convert([-S, S, 0, 0], "xyzw", "axis_angle") == approx((S, -S, 0, pi))
    assert convert([0, -1, 0, 0], "xyzw", "rotvec") == (0, pi, 0)


def test_heading_runs_clockwise_from_north_and_never_reaches_360():
    assert convert([0], "yaw_deg", "heading_deg") == approx((90,))
    assert convert(270, "heading_deg", "yaw_deg") == approx((180,))
    for yaw in np.pi / 2 + np.arange(-8, 8) * 1e-16:
        assert 0 <= convert([yaw], "yaw", "heading_deg")[0] < 360


def test_a_quaternion_off_unit_norm_is_normalized_and_keeps_its_sign():
    got = convert([-0.018815, 0.013563, -1.000259, 0.046847], "xyzw", "xyzw")
    assert got == approx((-0.018784, 0.013541, -0.998637, 0.046771), abs=1e-6)
    for size in (1e300, 1e-200):
        assert convert([size, 0, 0, -size], "xyzw", "xyzw") == approx((S, 0, 0, -S))
        assert convert([[size, 0, 0, -size]], "xyzw", "xyzw")[0] == approx((S, 0, 0, -S))


def test_arrays_keep_their_leading_shape_and_are_not_changed():
    rows = np.random.default_rng(0).normal(size=(3, 5000, 4))
    before = rows.copy()
    angles = convert(rows, "WXYZ", "RzXz")
    assert angles.shape == (3, 5000, 3)
    assert np.array_equal(rows, before)
    assert angles[2, 4999] == approx(convert(rows[2, 4999], "wxyz", "rzxz"))
    assert convert(np.empty((0, 4)), "xyzw", "matrix").shape == (0, 9)


def test_float32_input_is_computed_in_double_precision():
    q = convert([0.1, *np.float32([0.2, 0.3, 0.4])], "xyzw", "xyzw")
    assert abs(sum(c * c for c in q) - 1) < 1e-15


@pytest.mark.parametrize(
    ("numbers", "source", "target", "cause"),
    [
        ([0, 0, 0, 0], "xyzw", "rpy", "quaternion is zero"),
        ([nan, 0, 0, 1], "xyzw", "rpy", "not finite"),
        ([0, float("inf"), 0], "rpy", "xyzw", "not finite"),
        ([0, 0, 0, 1], "axis_angle", "rpy", "axis is zero"),
        ([1, 0, 0, 0, 1, 0, 0, 0, -1], "matrix", "rpy", "reflection"),
        ([2, 0, 0, 0, 2, 0, 0, 0, 2], "matrix", "rpy", "far from orthonormal"),
        ([1e300] * 9, "matrix", "rpy", "far from orthonormal"),
        ([1, 0, 0, 2, 0, 0], "rot6d_rows", "rpy", "parallel"),
        ([1, 0.5, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1], "transform", "rpy", "shear"),
        ([-2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1], "transform", "rpy", "reflection"),
        ([0, 0, pi], "rotvec", "gibbs", "half turn"),
    ],
)
def test_no_rotation_is_an_error_that_names_the_cause_and_the_row(numbers, source, target, cause):
    with pytest.raises(QuatRosError, match=cause):
        convert(numbers, source, target)
    batch = np.tile(convert([1, 2, 3, 4], "xyzw", source), (10000, 1))
    batch[9000] = numbers
    with pytest.raises(QuatRosError, match=f"row 9000: .*{cause}"):
        convert(batch, source, target)
    with pytest.raises(QuatRosError, match="row 9, 0: "):
        convert(batch.reshape(10, 1000, -1), source, target)


@pytest.mark.parametrize(
    ("numbers", "source", "cause"),
    [
        ([1, 2, 3], "xyzw", "xyzw takes 4 numbers, got 3"),
        ([], "xyzw", "got 0"),
        (np.zeros((5, 4)), "rpy", r"rpy takes 3 numbers, got 4 in each row of shape \(5, 4\)"),
        ([1, "a", 3], "rpy", "expected real numbers"),
        ([1j, 2, 3], "rpy", "expected real numbers"),
        ([1, 2, 3], "zyx", "szyx .static axes. or rzyx .rotating"),
        ([1, 0, 0, 0, 1, 0], "rot6d", "rot6d_columns or rot6d_rows"),
        (
            [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 6, 7, 1],
            "transform",
            "0 0 0 1.*transform_columns",
        ),
        ([1, 2, 3], "rpy_dg", "did you mean rpy_deg"),
        ([0, 0, 0, 1], "xyzw_deg", "unknown format"),
    ],
)
def test_wrong_counts_and_formats_are_named(numbers, source, cause):
    with pytest.raises(QuatRosError, match=cause):
        convert(numbers, source, "xyzw")


@pytest.mark.parametrize("text", ["RPY_DEG 0 0 -90", "rpy_deg [0, 0, −90]", " yaw_deg: (-9e1) "])
def test_literals_are_read_as_people_paste_them(text):
    assert Quaternion.from_literal(text).xyzw == approx((0, 0, -S, S))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0 90", "start with a format"),
        ("", "start with a format"),
        ("rpy 0 0 pi", "only numbers"),
    ],
)
def test_a_bad_literal_says_why(text, cause):
    with pytest.raises(QuatRosError, match=cause):
        Quaternion.from_literal(text)


@pytest.mark.parametrize("rows", [3, 4])
@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.001, 30)])
def test_a_pose_matrix_loses_its_scale_and_keeps_its_position(rows, scale):
    poses = np.tile(np.eye(4), (20, 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = Rotation.from_quat(awkward()[-20:]).as_matrix(), (1, 2, 3)
    given = (poses * (*scale, 1))[:, :rows]
    assert convert(given, "transform", "transform") == approx(poses.reshape(-1, 16), abs=1e-13)
    by_columns = given[0].T.ravel().tolist()
    assert convert(by_columns, "transform_columns", "transform") == approx(poses[0].ravel())


def test_six_numbers_are_made_orthonormal_and_mrp_agrees_with_scipy():
    assert convert([0, 5, 0, -2, 7, 0], "rot6d_columns", "xyzw") == approx((0, 0, S, S))
    mrp = np.random.default_rng(0).normal(size=(50, 3)) * 3
    assert_same(convert(mrp, "mrp", "xyzw"), Rotation.from_mrp(mrp).as_quat())


@pytest.mark.parametrize(
    "word", ["rpy_rad", "ryp_deg", "pyr", "wxzy", "zyxw", "sxyw", "rot6d_row1"]
)
def test_no_hint_leads_to_a_format_of_another_meaning(word):
    with pytest.raises(QuatRosError) as caught:
        convert([0, 0, 0], word, "xyzw")
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_threads_change_neither_the_result_nor_the_row_that_is_named(monkeypatch, threads):
    monkeypatch.setenv("QUAT_ROS_THREADS", threads)
    rows = np.random.default_rng(0).normal(size=(200_000, 4))
    assert_same(convert(converter("xyzw", "rpy")(rows), "rpy", "xyzw"), rows)
    rows[[70_000, 190_000]] = 0
    with pytest.raises(QuatRosError, match="row 70000:"):
        convert(rows, "xyzw", "rpy")
