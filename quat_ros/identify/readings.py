"""Tests the ways to read an IMU's quaternion against its own gyro and accelerometer.

The right reading turns, in body axes, as the gyro says, and holds gravity still in the world. How
fast the quaternion turns is the same in every reading, so that alone gives the gyro's unit.
"""

from dataclasses import dataclass
from math import acos, degrees, nan

import numpy as np
from numpy.typing import NDArray

from quat_ros.core.quaternion import Quaternion

Array = NDArray[np.float64]

WINDOW = 0.1  # seconds over which a turn is compared with the gyro
MOVING = 0.15  # rad/s, well above the noise and bias of a sensor at rest
MIN_MOTION = 0.5  # seconds of that
MAX_MISMATCH = 0.45  # of the gyro, as a share of the rate; unrelated axes give about 1.4
MAX_SCATTER = 25.0  # degrees by which a vector may wander and still count as steady
MAX_TILT = 15.0  # degrees from an axis


@dataclass(frozen=True)
class Direction:
    """Where some vectors point on average."""

    axis: str  # the nearest, such as +z
    tilt: float  # degrees from it
    scatter: float  # degrees about the average

    @property
    def on_axis(self) -> bool:
        return self.tilt < MAX_TILT and self.scatter < MAX_SCATTER


@dataclass(frozen=True)
class Reading:
    order: str
    inverted: bool
    mismatch: float  # NaN with too little motion
    up: Direction | None  # of the acceleration, in the world

    @property
    def fits(self) -> bool:
        return self.mismatch < MAX_MISMATCH and (self.up is None or self.up.on_axis)

    def rivals(self, best: "Reading") -> bool:
        # A sensor on its side that mostly yaws has a twin reading, in a world whose z is level.
        # Such worlds are rare, so the twin has to come closer to stay in the running.
        if self.up and best.up and best.up.axis[1] == "z" != self.up.axis[1]:
            return self.mismatch < 1.5 * best.mismatch + 0.02
        return self.mismatch < 2.0 * best.mismatch + 0.05


@dataclass(frozen=True)
class Evidence:
    samples: int
    seconds: float
    moving_seconds: float
    one_axis: bool  # nearly all of the turning was about one axis of the body
    gyro_scale: float  # the gyro's size over the quaternion's rate in rad/s
    gravity: float  # the acceleration's usual size
    body_up: Direction | None
    readings: list[Reading]

    @property
    def fitting(self) -> list[Reading]:
        """The readings that the data cannot tell from the best one."""
        fits = sorted((r for r in self.readings if r.fits), key=lambda r: r.mismatch)
        return [r for r in fits if r.rivals(fits[0])]


def weigh(
    times: Array, numbers: Array, gyro: Array, accel: Array | None, orders: tuple[str, ...]
) -> Evidence:
    """Each array has a row for each sample. `numbers` are the quaternion's four, as sent."""
    steps = np.diff(times)
    usual = float(np.mean(steps[(steps >= 0.0) & (steps < 1.0)])) if (steps < 1.0).any() else 0.0
    stride = max(round(WINDOW / usual), 1) if usual > 0.0 else len(times)
    edges = np.arange(0, len(times), stride)
    spans = np.diff(times[edges])
    whole = (spans > 0.3 * stride * usual) & (spans < 3.0 * stride * usual)  # no gap or restart
    starts, ends, spans = edges[:-1][whole], edges[1:][whole], spans[whole, None]
    swept = np.cumsum(np.vstack([np.zeros(3), (gyro[1:] + gyro[:-1]) / 2.0 * steps[:, None]]), 0)
    measured = (swept[ends] - swept[starts]) / spans

    def rates(rows: Array) -> Array:
        before, after = (Quaternion.from_format(rows[at], "xyzw") for at in (starts, ends))
        return np.asarray(after.relative_to(before).as_format("rotvec") / spans)

    speed = _size(rates(numbers))
    moving = speed > MOVING
    moving_seconds = float(spans[moving].sum())
    enough = moving_seconds >= MIN_MOTION
    scale = float(np.median(_size(measured[moving]) / speed[moving])) if enough else nan
    gravity = 0.0 if accel is None else float(np.median(_size(accel)))
    accel = accel if gravity > 0.5 else None  # otherwise the driver has removed gravity

    readings = []
    for order in orders:
        for inverted in (False, True):
            q = Quaternion.from_format(numbers, order)
            q = q.conjugate() if inverted else q
            mismatch = nan
            if scale > 0.0:
                errors = _size(measured / scale - rates(q.as_format("xyzw")))[moving]
                mismatch = float(np.median(errors / speed[moving]))
            up = None if accel is None else _direction(q.rotate(accel))
            readings.append(Reading(order, inverted, mismatch, up))
    spread = np.linalg.svd(measured[moving], compute_uv=False) if enough else np.ones(1)
    return Evidence(
        len(times),
        float(steps[steps > 0.0].sum()),
        moving_seconds,
        len(spread) > 1 and bool(spread[1] < 0.05 * spread[0]),
        scale,
        gravity,
        None if accel is None else _direction(accel),
        readings,
    )


def _size(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _direction(vectors: Array) -> Direction:
    mean = vectors.mean(axis=0)
    n, length = int(np.argmax(np.abs(mean))), float(_size(mean)) or 1e-300
    return Direction(
        f"{'+' if mean[n] > 0.0 else '-'}{'xyz'[n]}",
        degrees(acos(min(abs(mean[n]) / length, 1.0))),
        degrees(acos(min(length / float(_size(vectors).mean()), 1.0))),
    )
