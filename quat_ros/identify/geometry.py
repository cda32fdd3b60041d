"""Rows of rotations and vectors: the core's formulas on arrays, and the fitting of a rotation."""

from math import acos, cos, degrees, radians
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quat_ros.core import algebra
from quat_ros.core.axis_angle import to_rotvec
from quat_ros.core.backend import ARRAYS
from quat_ros.core.matrix import to_matrix

Array: TypeAlias = NDArray[Any]  # of floats; quaternions are xyzw along the last axis
Rows: TypeAlias = NDArray[Any]  # indices, or a mask
_PULLS = np.append(0.0, np.geomspace(1e-4, 100.0, 25))[:, None, None] * np.eye(3)


def size(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(size(vectors), 1e-300)[..., None])


def angle(u: Array, v: Array) -> Array:
    """Return the degrees between directions."""
    return np.asarray(np.degrees(2.0 * np.arcsin(np.minimum(size(unit(u) - unit(v)) / 2.0, 1.0))))


def turn_angle(matrix: Array) -> float:
    """Return the degrees by which a rotation matrix turns."""
    return degrees(acos(min(max((float(np.trace(matrix)) - 1.0) / 2.0, -1.0), 1.0)))


def matrices(q: Array) -> Array:
    return np.stack(to_matrix(tuple(q.T)), axis=-1).reshape(*q.shape[:-1], 3, 3)


def product(*factors: Array) -> Array:
    q = tuple(factors[0].T)
    for factor in factors[1:]:
        q = algebra.multiply(q, tuple(factor.T))
    return np.stack(q, axis=-1)


def inverse(q: Array) -> Array:
    return np.asarray(q * [-1.0, -1.0, -1.0, 1.0])


def between(p: Array, q: Array) -> Array:
    """Return the rotation vectors from p to q, in body axes."""
    return np.stack(to_rotvec(tuple(product(inverse(p), q).T), ARRAYS), axis=-1)


def running_sum(steps: Array) -> Array:
    return np.concatenate([np.zeros((1, *steps.shape[1:])), np.cumsum(steps, axis=0)])


def integral(times: Array, rows: Array) -> Array:
    return running_sum((rows[1:] + rows[:-1]) / 2.0 * np.diff(times)[:, None])


def interpolate(at: Array, times: Array, rows: Array) -> Array:
    return np.stack([np.interp(at, times, column) for column in rows.T], axis=-1)


def mean_rate(start: Array, end: Array, times: Array, total: Array) -> Array:
    """Return the mean over each span of what `total` is the integral of."""
    change = interpolate(end, times, total) - interpolate(start, times, total)
    return np.asarray(change / np.maximum(end - start, 1e-9)[..., None])


def continuous(q: Array) -> Array:
    """Choose signs so that neighbours can be interpolated."""
    flips = running_sum(np.einsum("ni,ni->n", q[1:], q[:-1]) < 0.0)
    return np.asarray(q * (1.0 - 2.0 * (flips % 2.0))[:, None])


def nearest_rotation(matrix: Array, mirrors: bool = False) -> Array:
    """Return the C that maximises the sum of u·Cv, given the sum of u·vᵀ (Kabsch, 1976)."""
    u, _, vt = np.linalg.svd(matrix)
    if not mirrors:
        u[..., 2] *= np.linalg.det(u @ vt)[..., None]
    return np.asarray(u @ vt)


def small_rotation(matrix: Array, limit: float) -> Array:
    """Return the same among rotations of at most `limit` degrees."""
    # The limit bounds the trace, so its Lagrange multiplier is a pull towards the identity.
    options = nearest_rotation(matrix + (np.abs(matrix).sum() or 1.0) * _PULLS)
    within = np.einsum("nii->n", options) >= 1.0 + 2.0 * cos(radians(limit))
    return np.asarray(options[np.argmax(within)])
