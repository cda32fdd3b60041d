"""Axis and angle, and the two vectors made from them: the rotation vector and the Gibbs vector."""

from quat_ros.core import algebra
from quat_ros.core.backend import FLOATS, Backend, Reals, refusal


def from_axis_angle(numbers: Reals, xp: Backend = FLOATS) -> Reals:
    x, y, z, angle = numbers
    factor = xp.sin(0.5 * angle) / algebra.length((x, y, z), xp, "axis")
    return (x * factor, y * factor, z * factor, xp.cos(0.5 * angle))


def to_axis_angle(q: Reals, xp: Backend = FLOATS) -> Reals:
    """Return a unit axis (x for the identity) and an angle in [0, π]."""
    x, y, z, half = algebra.polar(algebra.canonical(q, xp), xp)
    return (x, y, z, 2.0 * half)


def from_rotvec(numbers: Reals, xp: Backend = FLOATS) -> Reals:
    x, y, z = numbers
    return algebra.exp_vector(0.5 * x, 0.5 * y, 0.5 * z, xp)


def to_rotvec(q: Reals, xp: Backend = FLOATS) -> Reals:
    x, y, z, angle = to_axis_angle(q, xp)
    return (x * angle, y * angle, z * angle)


def from_gibbs(numbers: Reals, xp: Backend = FLOATS) -> Reals:
    return algebra.normalize((*numbers, 1.0), xp)


def to_gibbs(q: Reals, xp: Backend = FLOATS) -> Reals:
    x, y, z, w = q
    if not xp.all(ok := abs(w) > 1e-15):
        raise refusal(ok, "half_turn", "a half turn has no Gibbs vector; use rotvec")
    return (x / w, y / w, z / w)
