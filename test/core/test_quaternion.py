from dataclasses import FrozenInstanceError
from math import e, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation, Slerp

from quat_ros import Quaternion, QuatRosError
from support.rotations import OFFSETS, assert_same, quaternions, rotations, vectors

P, Q = Quaternion(w=1, x=2, y=3, z=4), Quaternion(w=5, x=6, y=7, z=8)


def close(p, q):
    return p.xyzw == approx(q.xyzw, rel=1e-9, abs=1e-9)


def test_hand_computed_algebra():
    assert Quaternion(x=1, w=0) * Quaternion(y=1, w=0) == Quaternion(z=1, w=0)
    assert (P * Q).xyzw == (12, 30, 24, -60)
    assert (P + Q).xyzw == (8, 10, 12, 6)
    assert (Q - P).xyzw == (4, 4, 4, 4)
    assert (-P).xyzw == (-2, -3, -4, -1)
    assert 2 * P == P * 2 == P / 0.5 == P + P
    assert P.dot(Q) == 70
    assert P.norm() == approx(30**0.5)
    assert P.inverse().xyzw == approx((-2 / 30, -3 / 30, -4 / 30, 1 / 30))
    assert Quaternion().exp().xyzw == (0, 0, 0, e)
    assert Quaternion(w=-1).log().xyzw == (pi, 0, 0, 0)


@given(quaternions, quaternions, quaternions)
def test_the_product_obeys_the_laws_of_a_division_ring(p, q, r):
    assert close((p * q) * r, p * (q * r))
    assert close(p * (q + r), p * q + p * r)
    assert close((p * q).conjugate(), q.conjugate() * p.conjugate())
    assert close(p / q * q, p)
    assert (p * q).norm() == approx(p.norm() * q.norm())


@given(quaternions)
def test_exp_log_and_power_agree(q):
    assert close(q.log().exp(), q)
    assert close(q**2, q * q)
    assert close(q**-1, q.inverse())
    assert close(q**0.5 * q**0.5, q)


@given(quaternions, quaternions, vectors)
def test_rotating_composes_and_agrees_with_scipy(p, q, v):
    assert (p * q).rotate(v) == approx(p.rotate(q.rotate(v)), abs=1e-12)
    assert q.rotate(v) == approx(Rotation.from_quat(q.xyzw).apply(v), abs=1e-12)
    assert (p * q.relative_to(p)).same_rotation(q)


@given(rotations, rotations, st.floats(0, 1))
def test_slerp_moves_steadily_along_the_short_way(p, q, t):
    between = p.slerp(q, t)
    assert p.angle_to(between) == approx(t * p.angle_to(q), abs=1e-12)
    assert between.angle_to(-q) == approx((1 - t) * p.angle_to(q), abs=1e-12)


def test_slerp_over_many_fractions_agrees_with_scipy():
    t = np.linspace(0, 1, 7)
    expected = Slerp([0, 1], Rotation.from_quat([P.xyzw, Q.xyzw]))(t).as_quat()
    assert_same(P.slerp(-Q, t).as_format("xyzw"), expected)


@pytest.mark.parametrize("start", [(1, 0, 0), (0, 2, 0), (0, 0, -3), (0.3, -0.5, 0.8)])
def test_the_shortest_rotation_is_accurate_up_to_opposite_vectors(start):
    u = np.array(start) / np.linalg.norm(start)
    side = np.cross(u, [1, 2, 4]) / np.linalg.norm(np.cross(u, [1, 2, 4]))
    angles = np.array([1.0, *np.abs(OFFSETS), *(pi - np.abs(OFFSETS))])
    ends = np.vstack([np.outer(np.cos(angles), u) + np.outer(np.sin(angles), side), -u])
    q = Quaternion.from_vectors(start, 5 * ends)
    assert np.abs(q.rotate(u) - ends).max() < 1e-14
    assert q.angle_to(Quaternion()) == approx([*angles, pi], abs=1e-14)
    assert Quaternion.from_vectors(start, -u).rotate(u) == approx(-u)


def test_a_full_turn_is_minus_one_and_the_same_rotation():
    half = Quaternion.from_literal("yaw_deg 180")
    assert (half * half).w == -1
    assert (half * half).same_rotation(Quaternion())
    assert not half.same_rotation(Quaternion())
    assert P != -P


@pytest.mark.parametrize("xyzw", [(1, 1, -1, 2), (-1, -1, 1, 0), (1, -1, 0, 0), (0, 1, 0, 0)])
def test_the_canonical_sign(xyzw):
    q = Quaternion(**dict(zip("xyzw", xyzw, strict=True)))
    assert q.canonical() == (-q).canonical() == q


def test_random_rotations_are_uniform_and_seeded():
    q = Quaternion.random(20000, seed=1)
    angles = np.sort(q.angle_to(Quaternion()))
    assert np.abs((angles - np.sin(angles)) / pi - np.linspace(0, 1, 20000)).max() < 0.015
    assert np.abs(q.rotate([0, 0, 1]).mean(axis=0)).max() < 0.02
    assert Quaternion.random(seed=1) == Quaternion.random(seed=1) != Quaternion.random(seed=2)


@pytest.mark.parametrize(
    "operation",
    [
        lambda q: q * P,
        lambda q: P / q - q,
        lambda q: (q * 3).log().exp() ** 0.3,
        lambda q: q.canonical().relative_to(Q),
        lambda q: P.slerp(q, 0.25),
    ],
)
def test_an_array_gives_what_its_rows_give(operation):
    many = Quaternion.random(5, seed=4)
    for n, row in enumerate(many.as_format("xyzw")):
        one = operation(Quaternion.from_format(row, "xyzw"))
        assert [c[n] for c in operation(many).xyzw] == approx(one.xyzw)


def test_it_is_an_immutable_value_with_named_components():
    with pytest.raises(TypeError):
        Quaternion(1, 0, 0, 0)
    with pytest.raises(FrozenInstanceError):
        P.x = 0
    source = np.zeros(2)
    many = Quaternion(x=source)
    source[0] = 1
    assert many.x[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        many.x[0] = 1
    assert len({P, Quaternion(w=1.0, x=2.0, y=3.0, z=4.0), Q}) == 2


def test_zero_has_no_inverse_and_a_batch_names_the_row():
    with pytest.raises(QuatRosError, match="zero"):
        Quaternion(w=0).inverse()
    with pytest.raises(QuatRosError, match=r"row 1: .*zero"):
        Quaternion(w=[1, 0]).rotate([1, 0, 0])
    with pytest.raises(QuatRosError, match="vector is zero"):
        Quaternion.from_vectors([0, 0, 0], [1, 0, 0])
