"""Asks whether a quaternion's other order would suit its gyro or gravity clearly better.

A disagreement that is too small or too restless to judge by itself is plain once another reading
removes it.
"""

from math import dist, hypot
from statistics import fmean

from quat_ros.core.algebra import conjugate, multiply, rotate
from quat_ros.core.backend import Reals
from quat_ros.pipeline.sample import STANDARD_GRAVITY

_SAMPLES = 16  # in a window, which is about a second
_UP = (0.0, 0.0, STANDARD_GRAVITY)
_FITS = 0.4  # the largest miss of a right reading, as a share of g or of the turn
_VOTES = 3  # windows, net


class OtherOrder:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._window: list[tuple[int, Reals, Reals, Reals | None, Reals | None]] = []
        self._votes, self.wins = 0.0, False

    def add(
        self, time_ns: int, q: Reals, other: Reals, gyro: Reals | None, accel: Reals | None
    ) -> None:
        """Take what `Consistency` does, and the orientation that the other order gives."""
        self._window.append((time_ns, q, other, gyro, accel))
        if len(self._window) < _SAMPLES:
            return
        votes = {self._by_gravity(), self._by_gyro()}
        vote = -1 if -1 in votes else max(votes) or -0.25  # stray votes must not add up
        self._votes = min(max(self._votes + vote, 0.0), 2.0 * _VOTES)
        self.wins = self._votes >= _VOTES or (self.wins and self._votes > 0)
        self._window.clear()

    def _by_gravity(self) -> int:
        felt = [(rotate(q, a), rotate(other, a)) for _, q, other, _, a in self._window[::2] if a]
        if not felt:
            return 0
        own, other = (
            [fmean(c) for c in zip(*side, strict=True)] for side in zip(*felt, strict=True)
        )
        own_miss, other_miss = (dist(v, _UP) / STANDARD_GRAVITY for v in (own, other))
        # A force that leans by 22° because the body accelerates is 8% over g.
        if own_miss < 1.3 and abs(max(hypot(*own), hypot(*other)) / STANDARD_GRAVITY - 1.0) > 0.07:
            return 0
        if abs(own[2]) < 0.15 * STANDARD_GRAVITY:  # a bend, if the driver removes gravity
            return 0
        return _vote(own_miss, other_miss, 0.38, 4.0)

    def _by_gyro(self) -> int:
        size = own_miss = other_miss = 0.0
        for (start, p, r, before, _), (end, q, s, after, _) in zip(
            self._window, self._window[1:], strict=False
        ):
            if not (before and after):
                return 0
            half = [(a + b) * (end - start) * 0.25e-9 for a, b in zip(before, after, strict=True)]
            size += hypot(*half)
            own_miss, other_miss = own_miss + _miss(p, q, half), other_miss + _miss(r, s, half)
        # A miss of 2 is a reversal, which a lag of half a swing gives too.
        if size < 0.05 or own_miss > 1.85 * size:
            return 0
        return _vote(own_miss / size, other_miss / size, 0.6, 2.2)


def _miss(p: Reals, q: Reals, half_turn: list[float]) -> float:
    x, y, z, w = multiply(conjugate(p), q)
    return dist((x, y, z) if w > 0.0 else (-x, -y, -z), half_turn)


def _vote(own: float, other: float, bad: float, factor: float) -> int:
    """Return 1 for the other order, −1 against it, and 0 if the two misses are alike."""
    if min(own, other) > _FITS or max(own, other) < max(bad, factor * min(own, other)):
        return 0
    return 1 if other < own else -1
