"""Giving each sample a time, and noticing when time or the device starts again."""

from collections.abc import Callable

from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, TIME_RESTART_NS, Sample

Clock = Callable[[], int]  # nanoseconds


class Timeline:
    def __init__(self, clock: Clock, health: Health, restart: Callable[[], None]) -> None:
        self._clock, self._health, self._restart = clock, health, restart
        self.newest_ns, self._last_stamp, self._skew = -STAMP_LIMIT_NS, 0, 0
        self._reset_counter: int | None = None

    def stamp(self, sample: Sample) -> None:
        """The clock stands in for a stamp that is missing or zero."""
        stamp = sample.stamp_ns
        if stamp is None:
            stamp = sample.stamp_ns = self._clock()
        elif not -STAMP_LIMIT_NS <= stamp < STAMP_LIMIT_NS:
            raise Rejected("bad_stamp", "the stamp does not fit a header; check input.stamp's unit")
        if stamp:
            sample.time_ns = self._last_stamp = stamp
            return
        now = self._clock()
        if self._last_stamp:  # go on from the device's own time, which may be far from the clock's
            self._skew, self._last_stamp = self._last_stamp - now, 0
        sample.time_ns = now + self._skew

    def advance(self, sample: Sample) -> None:
        if (time_ns := sample.time_ns) > self.newest_ns:
            self.newest_ns = time_ns
        elif time_ns < self.newest_ns - TIME_RESTART_NS:
            self.restart_at(time_ns)
        if sample.reset_counter != self._reset_counter:
            self._health.restarts += self._reset_counter is not None
            self._reset_counter = sample.reset_counter
            self._restart()

    def restart_at(self, time_ns: int) -> None:
        self.newest_ns = time_ns
        self._health.restarts += 1
        self._restart()
