"""`Track`: the recent history of one orientation and position, to look up by time."""

from bisect import bisect_left
from math import inf
from typing import NamedTuple

from quat_ros.core import algebra
from quat_ros.core.backend import Reals
from quat_ros.core.errors import Rejected
from quat_ros.pipeline.sample import TIME_RESTART_NS

HISTORY_NS = 10_000_000_000
MAX_HISTORY = 20_000


class Pose(NamedTuple):
    q: Reals
    position: Reals | None = None


class Unavailable(Rejected):
    """A rotation that is not known yet. Unlike a plain rejection, it is worth waiting for."""


class Track:
    """A late entry goes into its place, as in tf2. Two in a row, in order, are time restarting.

    Nothing is lost if that was a mistake: the old history comes back when an entry continues it.
    """

    def __init__(self, label: str, cause: str) -> None:
        self._label, self._cause = label, cause
        self.constant = False  # the latest rotation holds at every time
        self.clear()

    def clear(self) -> None:
        self.times: list[int] = []
        self._poses: list[Pose] = []
        self._late: tuple[int, Pose] | None = None  # the last entry, if it was late
        self._before: list[tuple[int, Pose]] = []  # the history that a restart put aside

    def add(self, time_ns: int, q: Reals, position: Reals | None = None) -> None:
        if self.constant:
            self.clear()
        newest, pose = self.times[-1] if self.times else -inf, Pose(q, position)
        late = time_ns < newest - TIME_RESTART_NS
        if self._late and self._late[0] < time_ns <= newest and (late or time_ns == newest):
            self.rewind(self._late[0])
            late = False
        elif self._before and time_ns > self._before[-1][0]:
            before, self._before = self._before, []
            if newest < before[-1][0] - TIME_RESTART_NS:
                for entry in before:
                    self._insert(*entry)
        self._late = (time_ns, pose) if late else None
        self._insert(time_ns, pose)
        times = self.times
        if len(times) % 64 == 0:  # trimming moves the whole list, so it is done in batches
            old = max(bisect_left(times, times[-1] - HISTORY_NS) - 1, len(times) - MAX_HISTORY, 0)
            del times[:old], self._poses[:old]

    def rewind(self, time_ns: int) -> None:
        """Put the history aside if time has restarted at `time_ns`."""
        if self.times and time_ns < self.times[-1] - TIME_RESTART_NS and not self.constant:
            before, late = list(zip(self.times, self._poses, strict=True)), self._late
            self.clear()
            self._before = before
            if late:  # it was the first of the new run
                self._insert(*late)

    def at(self, time_ns: int, max_age: float = inf) -> Pose:
        """Interpolate. Never extrapolates."""
        times = self.times
        if not times:
            raise Unavailable(self._cause, f"{self._label} has no data yet")
        if self.constant:
            return self._poses[-1]
        n = bisect_left(times, time_ns)
        if n == len(times):
            late = (time_ns - times[-1]) * 1e-9
            raise Unavailable(self._cause, f"{self._label} ends {late:.3f} s before the sample")
        if times[n] == time_ns:
            return self._poses[n]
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
        (p, start), (q, end), share = *self._poses[n - 1 : n + 1], before / (before + after)
        between = start and end and algebra.add(start, algebra.add(end, start, -1.0), share)
        return Pose(algebra.slerp(p, q, share), between)

    def _insert(self, time_ns: int, pose: Pose) -> None:
        times = self.times
        n = bisect_left(times, time_ns)
        end = n + (n < len(times) and times[n] == time_ns)
        times[n:end], self._poses[n:end] = [time_ns], [pose]
