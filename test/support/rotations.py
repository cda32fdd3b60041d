"""Awkward rotations, strategies and sign-blind assertions that all tests share."""

from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from quat_ros import Quaternion, convert

CODES = [c for c in map("".join, product("sr", *["xyz"] * 3)) if c[1] != c[2] != c[3]]
OFFSETS = [0.0, *(sign * 10.0**-n for n in range(1, 18) for sign in (1, -1))]

numbers = st.floats(-10, 10, allow_subnormal=False)
vectors = st.tuples(numbers, numbers, numbers)
quaternions = st.builds(Quaternion, x=numbers, y=numbers, z=numbers, w=numbers).filter(
    lambda q: q.norm() > 0.1
)
rotations = quaternions.map(Quaternion.normalized)


def scipy_code(code):
    return code[1:] if code[0] == "s" else code[1:].upper()


def awkward():
    """Return xyzw rows: random, near the identity, near half turns, and every axis swap."""
    rng = np.random.default_rng(1)
    axes = np.vstack([np.eye(3), -np.eye(3), rng.normal(size=(6, 3))])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    near = [axis * (base + d) for axis in axes for base in (0, np.pi) for d in OFFSETS]
    rows = [Rotation.from_rotvec(near), Rotation.create_group("O")]
    random = rng.normal(size=(300, 4))
    random /= np.linalg.norm(random, axis=1, keepdims=True)
    return np.vstack([*(r.as_quat() for r in rows), random])


def near_lock(code):
    """Return xyzw rows at and around both singularities of a convention."""
    poles = (0, np.pi) if code[1] == code[3] else (-np.pi / 2, np.pi / 2)
    outer = [*np.random.default_rng(2).uniform(-np.pi, np.pi, (6, 2)), (0, 0), (np.pi, np.pi)]
    angles = [(a, pole + d, c) for pole in poles for d in OFFSETS for a, c in outer]
    return Rotation.from_euler(scipy_code(code), angles).as_quat()


def distance(p, q):
    """Return the largest angle between xyzw rows, without using the code under test."""
    p, q = (np.asarray(r, float) / np.linalg.norm(r, axis=-1, keepdims=True) for r in (p, q))
    chord = np.minimum(np.linalg.norm(p - q, axis=-1), np.linalg.norm(p + q, axis=-1))
    return np.max(4 * np.arcsin(chord / 2))


def assert_same(p, q, tolerance=1e-12):
    assert distance(p, q) <= tolerance, f"{p} is not {q}"


def rpy(roll, pitch, yaw):
    """Return xyzw for angles in degrees."""
    return convert([roll, pitch, yaw], "rpy_deg", "xyzw")


def degrees_of(xyzw):
    return convert(xyzw, "xyzw", "rpy_deg")


def triples(letters):
    """Return all 48 triples of axes, each with its directions as the columns of a matrix."""
    directions = dict(zip(letters, np.kron(np.eye(3), [[1], [-1]]), strict=True))
    matrices = {
        "".join(t): np.array([directions[c] for c in t]).T for t in product(letters, repeat=3)
    }
    return {name: m for name, m in matrices.items() if abs(np.linalg.det(m)) > 0.5}
