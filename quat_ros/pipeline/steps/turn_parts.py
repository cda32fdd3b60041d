"""The frame change on all that a sample holds beside its orientation."""

from math import pi

import numpy as np

from quat_ros.core.algebra import IDENTITY, conjugate, multiply, rotate
from quat_ros.core.backend import Reals
from quat_ros.core.matrix import to_matrix
from quat_ros.pipeline.sample import STANDARD_GRAVITY, Sample
from quat_ros.settings.per_stream import StreamSettings


class Parts:
    def __init__(self, settings: StreamSettings) -> None:
        self._body_covariance = settings.input.covariance_frame == "body"
        self._rate = pi / 180.0 if settings.input.angular_velocity_unit == "deg/s" else 1.0
        self._force = STANDARD_GRAVITY if settings.input.acceleration_unit == "g" else 1.0

    def change(self, s: Sample, left: Reals, q: Reals | None, right: Reals) -> None:
        """Move a sample's parts to the frames of `left·q·right`."""
        body = conjugate(right)
        attitude = multiply(left, q) if q and self._body_covariance else left
        s.position = _vector(s.position, left)
        s.linear_velocity = _vector(s.linear_velocity, body)
        s.angular_velocity = _vector(s.angular_velocity, body, self._rate)
        s.linear_acceleration = _vector(s.linear_acceleration, body, self._force)
        s.orientation_covariance = _covariance(s.orientation_covariance, (attitude, 1.0))
        s.pose_covariance = _covariance(s.pose_covariance, (left, 1.0), (attitude, 1.0))
        s.twist_covariance = _covariance(s.twist_covariance, (body, 1.0), (body, self._rate))
        s.angular_velocity_covariance = _covariance(
            s.angular_velocity_covariance, (body, self._rate)
        )
        s.linear_acceleration_covariance = _covariance(
            s.linear_acceleration_covariance, (body, self._force)
        )


def _vector(v: Reals | None, q: Reals, unit: float = 1.0) -> Reals | None:
    if v is None:
        return None
    x, y, z = v if q == IDENTITY else rotate(q, v)
    return (x * unit, y * unit, z * unit)


def _covariance(c: Reals | None, *blocks: tuple[Reals, float]) -> Reals | None:
    """Return R·C·Rᵀ, where R has a scaled rotation in each 3×3 block of its diagonal."""
    # −1 (no data) and all zeros (unknown) are markers, not numbers.
    if c is None or c[0] == -1.0 or not any(c) or all(b == (IDENTITY, 1.0) for b in blocks):
        return c
    size = 3 * len(blocks)
    r = np.zeros((size, size))
    for n, (q, unit) in enumerate(blocks):
        r[3 * n : 3 * n + 3, 3 * n : 3 * n + 3] = np.array(to_matrix(q)).reshape(3, 3) * unit
    with np.errstate(all="ignore"):  # NaN and infinity in a covariance are the sender's to explain
        changed = r @ np.array(c).reshape(size, size) @ r.T
    return tuple(changed.ravel().tolist())
