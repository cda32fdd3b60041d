"""The right reading turns, in body axes, as the gyro says: up to a lag, a scale and a bias."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import degrees, inf, sqrt

import numpy as np

from quat_ros.identify import contest
from quat_ros.identify.geometry import (
    Array,
    integral,
    mean_rate,
    nearest_rotation,
    size,
    small_rotation,
    turn_angle,
    unit,
)
from quat_ros.identify.naming import axes_in_words
from quat_ros.identify.series import WINDOW, covered, duration, windows
from quat_ros.identify.verdict import Fact

MAX_LAG = 0.5  # seconds
MAX_SKEW = 35.0  # degrees by which the gyro's axes may be off and still count as the body's
MAX_BIAS = 0.1  # rad/s


@dataclass(frozen=True, eq=False)
class GyroFit:
    """gyro(t − lag) = scale · axes · rate(t) + bias"""

    errors: Array  # in the gyro's unit
    signal: float  # the gyro's usual size, without its bias
    lag: float
    lag_doubt: float  # 3σ
    scale: float
    axes: Array
    one_axis: bool

    @property
    def mismatch(self) -> float:
        return contest.typical(self.errors) / self.signal

    @property
    def good(self) -> bool:
        return contest.fits(self.mismatch, len(self.errors))


class Gyro:
    """The gyro's mean at every lag, over those of the orientation's windows in which it moves."""

    def __init__(self, times: Array, own_times: Array, rows: Array) -> None:
        first, last = windows(times)
        start, end, total = times[first], times[last], integral(own_times, rows)
        reach = min(MAX_LAG, duration(times) / 10.0)
        inside = (start - reach >= own_times[0]) & (end + reach <= own_times[-1])
        speed = size(mean_rate(start, end, own_times, total))
        speed *= inside & covered(own_times, start, end)
        fast = np.sort(speed)[-max(contest.ENOUGH, len(speed) // 50) :][:1]
        moving = np.flatnonzero(speed > 0.1 * fast)
        moving = moving[:: len(moving) // 1000 + 1]
        self.usable = len(moving) >= contest.ENOUGH
        self._first, self._last = first[moving], last[moving]
        self._spans = (end - start)[moving, None]
        self._lags = np.linspace(-reach, reach, 101)
        lags = self._lags[:, None]
        self._rates = mean_rate(start[moving] - lags, end[moving] - lags, own_times, total)
        self._squares = size(self._rates) ** 2

    def fit(self, swept: Array, free: bool) -> GyroFit:
        """Fit with the gyro along the body's axes, or if `free` along any, mirrored ones too."""
        rates = (swept[self._last] - swept[self._first]) / self._spans
        speed = size(rates)
        weight = 1.0 / (1.0 + (speed / (2.0 * np.quantile(speed, 0.8) + 1e-12)) ** 4)
        axes = np.eye(3)
        for _ in range(3):
            weight = weight / weight.sum()
            at = self._best_lag(rates, weight, None if free else axes)
            for centred in (1.0, 0.0):  # a mean too large for a bias is a steady turn
                means = centred * weight @ self._rates[at], centred * weight @ rates
                gyro, own = self._rates[at] - means[0], rates - means[1]
                scale = sqrt((weight @ size(gyro) ** 2 + 1e-30) / (weight @ size(own) ** 2 + 1e-30))
                shared = gyro.T @ (own * weight[:, None])
                axes = nearest_rotation(shared, True) if free else small_rotation(shared, MAX_SKEW)
                if size(bias := means[0] - scale * axes @ means[1]) < MAX_BIAS * scale:
                    break
            errors = size(misfit := gyro - scale * own @ axes.T)
            weight = contest.weights(errors)
        signal = contest.typical(size(self._rates[at] - bias)) + 1e-30
        planar = contest.one_axis(gyro * weight[:, None], own * weight[:, None])
        doubt = inf
        if 0 < at < len(self._lags) - 1:
            slope = (self._rates[at + 1] - self._rates[at - 1]) / (self._lags[2] - self._lags[0])
            noise = contest.variance(misfit * np.sqrt(weight)[:, None])
            doubt = 3.0 * sqrt(noise / (weight @ size(slope - slope.mean(axis=0)) ** 2 + 1e-30))
        return GyroFit(errors, signal, float(self._lags[at]), doubt, scale, axes, planar)

    def _best_lag(self, rates: Array, weight: Array, axes: Array | None) -> int:
        shared = self._rates.transpose(0, 2, 1) @ ((rates - weight @ rates) * weight[:, None])
        if axes is None:
            agreement = np.linalg.svd(shared, compute_uv=False).sum(axis=1)
        else:
            agreement = np.einsum("lij,ij->l", shared, axes)
        variance = self._squares @ weight - size(weight @ self._rates) ** 2
        return int(np.argmax(agreement / np.sqrt(np.maximum(variance, 1e-30))))


def facts(fit: GyroFit, timed: bool) -> Iterator[Fact]:
    yield unit_fact(fit.scale, 1.25, "the orientation's rate", timed)
    skew, figures = turn_angle(fit.axes), {"mismatch": fit.mismatch}
    if fit.one_axis:
        yield Fact(
            "gyro_axes", False,
            "Whether the gyro's sign and axes are right. The sensor turned about one axis only, and"
            " then a reversed gyro looks like an inverted orientation. Tilt it too.", figures,
        )  # fmt: skip
    elif skew > MAX_SKEW + 1.0:
        text = (
            f"The gyro does not share the orientation's axes: its x, y and z lie nearest to"
            f" {axes_in_words(fit.axes)}. No parameter mends that: its rates will come out wrong."
        )
        yield Fact("gyro_axes", True, text, figures)
    else:
        text = f"The gyro's axes lie {skew:.0f}° from the orientation's."
        yield Fact("gyro_axes", True, text, {**figures, "skew_deg": skew})
    yield _lag(fit) if timed else Fact("lag", False, "The lag: the samples have no times.")


def _lag(fit: GyroFit) -> Fact:
    figures = {"seconds": fit.lag, "doubt": fit.lag_doubt}
    if fit.lag_doubt > 0.05:
        known = f"{fit.lag:.2f} s ± {fit.lag_doubt:.2f} s" if fit.lag_doubt < MAX_LAG else "unknown"
        text = f"The lag behind the gyro: it is {known}. Start and stop turning more sharply."
        return Fact("lag", False, text, figures)
    if abs(fit.lag) < max(fit.lag_doubt, 0.005):
        return Fact("lag", True, "The orientation keeps time with the gyro.", figures)
    way = "lags" if fit.lag > 0.0 else "leads"
    return Fact("lag", True, f"The orientation {way} the gyro by {abs(fit.lag):.2f} s.", figures)


def unit_fact(scale: float, factor: float, against: str, timed: bool) -> Fact:
    figures, reads = {"scale": scale}, f"{scale:.3g} times {against}"
    if not timed:
        return Fact("gyro_unit", False, "The gyro's unit: the samples have no times.")
    if 1.0 / factor < scale < factor:
        return Fact("gyro_unit", True, f"The gyro is in rad/s ({reads}).", figures)
    if 1.0 / factor < scale / degrees(1.0) < factor:
        cure = {"input.angular_velocity_unit": "deg/s"}
        return Fact("gyro_unit", True, f"The gyro is in degrees a second ({reads}).", figures, cure)
    text = f"The gyro's unit: it reads {reads}. Are the stamps right?"
    return Fact("gyro_unit", False, text, figures)


def unit_by_gravity(gyro: tuple[Array, Array], accel: tuple[Array, Array], timed: bool) -> Fact:
    """Find the unit with no orientation. Seen from the body, up moves by up × rate."""
    times, force = gyro[0], integral(*accel)
    up = unit(mean_rate(times - WINDOW / 4.0, times + WINDOW / 4.0, accel[0], force))
    first, last = windows(times)
    total = integral(times, np.cross(up, gyro[1]))
    told, seen = total[last] - total[first], up[last] - up[first]
    moved = size(seen) > 0.05
    told, seen = told[moved], seen[moved]
    if moved.sum() >= contest.ENOUGH and (scale := float(np.median(size(told) / size(seen)))):
        mismatch = contest.typical(size(told / scale - seen)) / contest.typical(size(seen))
        if contest.fits(0.6 * mismatch, len(seen)):  # the two units are far enough apart for this
            return unit_fact(scale, 2.0, "the rate of tilting", timed)
    return Fact("gyro_unit", False, "The gyro's unit. Tilt the sensor to and fro, in one place.")
