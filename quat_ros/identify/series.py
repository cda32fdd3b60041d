"""Samples as a device sent them, and their cleaning: clocks, absent rows, spikes, windows."""

from dataclasses import dataclass

import numpy as np

from quat_ros.core.errors import QuatRosError
from quat_ros.identify.geometry import Array, Rows, between, running_sum, size

WINDOW = 0.5  # seconds: long enough to outlast jitter and vibration
OVERLAP = 4  # windows that start within one
NOMINAL_RATE = 50.0  # rows a second, where there are no times


@dataclass(frozen=True, eq=False)
class Series:
    """Each array has a row for each sample. A row of NaN is absent, as are all-zero `numbers`."""

    numbers: Array | None
    times: Array | None = None  # seconds
    gyro: Array | None = None
    accel: Array | None = None
    magnetic: Array | None = None
    position: Array | None = None
    format: str = ""  # empty: try every format that takes this count of numbers

    def __post_init__(self) -> None:
        for name in ("numbers", "times", "gyro", "accel", "magnetic", "position"):
            if (given := getattr(self, name)) is None:
                continue
            rows = np.atleast_1d(np.asarray(given, dtype=float))
            if name == "numbers":
                rows = rows.reshape(len(rows), int(np.prod(rows.shape[1:])))
            object.__setattr__(self, name, rows)
            wanted = (len(self), *{"numbers": rows.shape[1:], "times": ()}.get(name, (3,)))
            if rows.shape != wanted:
                raise QuatRosError(f"{name} must have the shape {wanted}, got {rows.shape}")

    def __len__(self) -> int:
        parts = (self.numbers, self.times, self.gyro, self.accel, self.magnetic, self.position)
        return next((len(part) for part in parts if part is not None), 0)


@dataclass(frozen=True, eq=False)
class Magnetometer:
    """A field in any unit, along the orientation's body axes. With no times, rows pair up."""

    times: Array | None
    vectors: Array


@dataclass(frozen=True, eq=False)
class Fixes:
    """GNSS positions in degrees, of a vehicle that drives forwards."""

    times: Array | None
    latitude: Array
    longitude: Array


@dataclass(frozen=True, eq=False)
class Clock:
    times: Array  # never falling; the runs between restarts are laid end to end
    shared: Rows  # the longest run, which keeps its stamps and so can meet another stream
    real: bool

    @staticmethod
    def of(stamps: Array | None, count: int) -> "Clock":
        rows = np.arange(count)
        stamps = np.zeros(count) if stamps is None else np.asarray(stamps, dtype=float)
        known = np.isfinite(stamps)
        if not np.diff(stamps[known]).any():
            return Clock(rows / NOMINAL_RATE, np.ones(count, bool), False)
        times = np.interp(rows, rows[known], stamps[known])
        steps = np.diff(times, prepend=times[0])
        restart = steps < -0.25
        run, shift = np.cumsum(restart), np.cumsum(np.where(restart, 60.0 - steps, 0.0))
        longest = run == np.bincount(run).argmax()
        times = np.maximum.accumulate(times + (shift - shift[longest][0]))
        new = np.diff(times, prepend=-np.inf) > 0.0  # rows that share a stamp are spread out
        return Clock(np.interp(rows, rows[new], times[new]), longest, True)


def present(rows: Array) -> Rows:
    return np.asarray((np.abs(rows) < 1e15).all(axis=1))


def vectors(times: Array, rows: Array | None) -> tuple[Array, Array] | None:
    """Return the times and values of a sensor's rows, without spikes, or None if it is silent."""
    if rows is None or (kept := present(rows)).sum() < 8 or not rows[kept].any():
        return None
    return times[kept], _without_spikes(rows[kept])


def swept(times: Array, q: Array) -> Array:
    """Return the integral of the body's rate, less the estimator's jumps.

    Unlike a rotation it is linear, and never wraps.
    """
    steps = np.maximum(np.diff(times), 1e-9)[:, None]
    return running_sum(_without_spikes(between(q[:-1], q[1:]) / steps) * steps)


def _without_spikes(rows: Array) -> Array:
    padded = np.pad(rows, ((2, 2), (0, 0)), "reflect")
    a, b, c, d, e = (padded[n : n + len(rows)] for n in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    median = np.clip(c, np.minimum(low, high), np.maximum(low, high))  # of five, with no sorting
    excess = size(rows - median)
    limit = 2.0 * np.quantile(size(median), 0.99) + 5.0 * np.median(excess)
    return np.where(excess[:, None] > limit, median, rows)


def gaps(times: Array) -> Rows:
    """Tell which steps are too long to interpolate across."""
    steps = np.diff(times)
    return np.asarray(steps > max(0.25, 2.5 * float(np.median(steps))))


def covered(times: Array, start: Array, end: Array) -> Rows:
    """Tell which spans lie within `times` and cross no gap."""
    before = np.concatenate([[0.0], np.cumsum(gaps(times))])
    crossed = np.interp(end, times, before) - np.interp(start, times, before)
    return np.asarray((start >= times[0]) & (end <= times[-1]) & (crossed < 1e-3))


def duration(times: Array) -> float:
    return float(np.diff(times)[~gaps(times)].sum()) if len(times) > 1 else 0.0


def thin(times: Array, step: float = 0.0) -> Rows:
    """Return the first row in each step; by default, as many as a search needs."""
    step = step or min(max(duration(times) / 10_000, 1.0 / NOMINAL_RATE), 0.1)
    return np.flatnonzero(np.diff(np.floor((times - times[:1]) / step + 0.01), prepend=-1.0))


def windows(times: Array, length: float = WINDOW) -> tuple[Rows, Rows]:
    """Return the first and last row of each window that has no gap."""
    first = thin(times, WINDOW / OVERLAP)
    last = np.searchsorted(times, times[first] + 0.99 * length)
    first, last = first[last < len(times)], last[last < len(times)]
    whole = covered(times, times[first], times[last])
    return first[whole], last[whole]
