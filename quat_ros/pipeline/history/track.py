"""`Track`: the recent history of one orientation, to look up by time."""

from bisect import bisect_left
from math import inf

from quat_ros.core import algebra
from quat_ros.core.backend import Reals
from quat_ros.core.errors import Rejected
from quat_ros.pipeline.sample import TIME_RESTART_NS

HISTORY_NS = 10_000_000_000
MAX_HISTORY = 20_000


class Unavailable(Rejected):
    """A rotation that is not known yet. Unlike a plain rejection, it is worth waiting for."""


class Track:
    def __init__(self, label: str, cause: str) -> None:
        self._label, self._cause = label, cause
        self.constant = False  # the latest rotation holds at every time
        self.times: list[int] = []
        self._rotations: list[Reals] = []

    def add(self, time_ns: int, q: Reals) -> None:
        if self.constant:
            self.times, self._rotations = [time_ns], [q]
            return
        self.rewind(time_ns)
        times = self.times
        n = bisect_left(times, time_ns)
        end = n + (n < len(times) and times[n] == time_ns)
        times[n:end], self._rotations[n:end] = [time_ns], [q]
        if len(times) % 64 == 0:  # trimming moves the whole list, so it is done in batches
            old = max(bisect_left(times, time_ns - HISTORY_NS) - 1, len(times) - MAX_HISTORY, 0)
            del times[:old], self._rotations[:old]

    def rewind(self, time_ns: int) -> None:
        """Forget everything if time has restarted at `time_ns`."""
        if self.times and time_ns < self.times[-1] - TIME_RESTART_NS and not self.constant:
            self.times.clear()
            self._rotations.clear()

    def at(self, time_ns: int, max_age: float = inf) -> Reals:
        """Interpolate. Never extrapolates."""
        times = self.times
        if not times:
            raise Unavailable(self._cause, f"{self._label} has no data yet")
        if self.constant:
            return self._rotations[-1]
        n = bisect_left(times, time_ns)
        if n == len(times):
            late = (time_ns - times[-1]) * 1e-9
            raise Unavailable(self._cause, f"{self._label} ends {late:.3f} s before the sample")
        if times[n] == time_ns:
            return self._rotations[n]
        if n == 0:
            # Only a restart of time could still bring so early a rotation.
            kind = Unavailable if time_ns < times[-1] - TIME_RESTART_NS else Rejected
            early = (times[0] - time_ns) * 1e-9
            raise kind(self._cause, f"{self._label} starts {early:.3f} s after the sample")
        before, after = time_ns - times[n - 1], times[n] - time_ns
        if (age := min(before, after) * 1e-9) > max_age:
            raise Rejected(
                "stale_reference",
                f"{self._label} has nothing within {age:.3f} s of the sample, and frames.max_age"
                f" is {max_age:g}",
            )
        return algebra.slerp(self._rotations[n - 1], self._rotations[n], before / (before + after))
