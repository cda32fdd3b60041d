"""The right reading holds the acceleration's mean, which is gravity, still in the world."""

from dataclasses import dataclass

import numpy as np

from quat_ros.identify import contest
from quat_ros.identify.geometry import (
    Array,
    angle,
    integral,
    mean_rate,
    nearest_rotation,
    running_sum,
    size,
    small_rotation,
    unit,
)
from quat_ros.identify.series import covered, windows
from quat_ros.identify.verdict import Fact
from quat_ros.pipeline.sample import STANDARD_GRAVITY

MAX_SKEW = 6.0  # degrees by which a bias or a crooked chip may tilt the accelerometer
MAX_SCATTER = 25.0  # degrees by which a vector may wander and still count as steady


@dataclass(frozen=True, eq=False)
class Direction:
    """Where some vectors point on average."""

    mean: Array
    errors: Array  # degrees from it
    size: float  # of the vectors, along it

    @staticmethod
    def of(vectors: Array) -> "Direction":
        mean = unit(vectors).mean(axis=0)
        mean = unit(contest.weights(angle(vectors, mean)) @ unit(vectors))
        return Direction(mean, angle(vectors, mean), float(np.median(vectors @ mean)))

    @property
    def scatter(self) -> float:
        return contest.typical(self.errors)


class Gravity:
    """The acceleration at each of the orientation's rows."""

    def __init__(self, times: Array, own_times: Array, rows: Array, lag: float = 0.0) -> None:
        # The mean around each row, since one sample in several would alias vibration.
        half = max(float(np.median(np.diff(times))), 1e-3) / 2.0
        start, end = (np.clip(times - lag + d, own_times[0], own_times[-1]) for d in (-half, half))
        self._force = mean_rate(start, end, own_times, integral(own_times, rows))
        first, last = windows(times, 1.0)  # a stride, or a shake, averages out
        whole = np.flatnonzero(covered(own_times, times[first], times[last]))
        whole = whole[:: len(whole) // 1000 + 1]
        self._first, self._last = first[whole], last[whole]
        self.in_body = self._means(self._force)
        # Less than any unit's gravity is what is left when a driver has removed it.
        self.usable = len(whole) > 0 and bool(np.median(size(self.in_body)) > 0.7)

    def _means(self, rows: Array) -> Array:
        total = running_sum(rows)
        counts = (self._last - self._first)[:, None]
        return np.asarray((total[self._last] - total[self._first]) / counts)

    def up(self, rotations: Array, axes: Array) -> Direction:
        """Return up in the world, if `axes` takes the accelerometer's axes to the body's."""
        return Direction.of(self._means(np.einsum("nij,nj->ni", rotations, self._force @ axes.T)))

    def fit(self, rotations: Array) -> tuple[Direction, Direction]:
        """Return up with the accelerometer along the body's axes, and along the best of any."""
        total = np.tensordot(rotations, self._force, (0, 0))
        ups = np.vstack([np.einsum("ijj->i", total), np.eye(3)])
        near = small_rotation(np.tensordot(ups[0], total, 1), MAX_SKEW)
        for _ in range(4):
            axes = nearest_rotation(np.tensordot(ups, total, 1), mirrors=True)
            ups = np.einsum("ijk,sjk->si", total, axes)
        return self.up(rotations, near), self.up(rotations, axes[np.argmax(size(ups))])


def unit_fact(gravity: float) -> Fact:
    figures, name = {"gravity": gravity}, "accelerometer_unit"
    if 0.8 < gravity / STANDARD_GRAVITY < 1.25:
        return Fact(name, True, f"The accelerometer is in m/s² (it reads {gravity:.2f}).", figures)
    if 0.8 < gravity < 1.25:
        text = f"The accelerometer is in g (it reads {gravity:.2f})."
        return Fact(name, True, text, figures, {"input.acceleration_unit": "g"})
    return Fact(name, False, f"The accelerometer's unit: it reads {gravity:.3g}.", figures)
