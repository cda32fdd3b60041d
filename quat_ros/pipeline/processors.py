"""`Processor`, the interface for a step of one's own, and the two that are built in."""

from collections.abc import Mapping
from math import degrees, expm1
from typing import Any, ClassVar

from quat_ros.core import algebra
from quat_ros.core.backend import Reals
from quat_ros.core.errors import Rejected
from quat_ros.pipeline.sample import Sample
from quat_ros.settings.parameter import Parameter


class Processor:
    """A step that changes or drops samples. Each stream that uses it has its own instance."""

    parameters: ClassVar[tuple[Parameter, ...]] = ()

    def __init__(self, settings: Mapping[str, Any]) -> None:
        """`settings` holds the checked value of each of `parameters`, by name."""
        self.settings = settings
        self.reset()

    def reset(self) -> None:
        """Forget the past. Called at the start, and when time restarts or the frames change."""

    def process(self, sample: Sample) -> Sample | None:
        """Return the sample, changed or not. Return None, or raise `Rejected`, to drop it.

        It is in the output's frames, and has a unit orientation.
        """
        raise NotImplementedError


class _Stopwatch:
    """Seconds between samples. A stamp that does not advance counts as one usual interval."""

    def __init__(self) -> None:
        self._newest: int | None = None
        self._interval = 0.0

    def lap(self, time_ns: int) -> float:
        if self._newest is None:
            self._newest = time_ns
        elif time_ns > self._newest:
            self._interval, self._newest = (time_ns - self._newest) * 1e-9, time_ns
        return self._interval


class Smooth(Processor):
    """A first-order low-pass filter on the orientation, by slerp."""

    parameters = (
        Parameter("time_constant", 0.1, "Seconds to cover 63% of a step.", minimum=1e-6),
    )  # fmt: skip

    def reset(self) -> None:
        self._watch, self._state = _Stopwatch(), algebra.IDENTITY

    def process(self, sample: Sample) -> Sample:
        assert sample.orientation
        if seconds := self._watch.lap(sample.time_ns):
            fraction = -expm1(-seconds / self.settings["time_constant"])
            sample.orientation = algebra.slerp(sample.orientation, self._state, 1.0 - fraction)
        self._state = sample.orientation
        return sample


class RejectJumps(Processor):
    """Drops samples that turn too fast from the last good one."""

    parameters = (
        Parameter("max_rate_deg", 720.0, "Degrees a second above which a sample is a jump.",
                  minimum=1e-6),
        Parameter("recover_after", 5, "Samples in a row that must agree with each other for a"
                  " jump to count as real.", minimum=2),
    )  # fmt: skip

    def reset(self) -> None:
        self._watch = _Stopwatch()
        self._good = self._previous = algebra.IDENTITY
        self._since_good, self._agreeing = 0.0, 0

    def process(self, sample: Sample) -> Sample:
        assert sample.orientation
        q, limit = sample.orientation, self.settings["max_rate_deg"]
        previous, self._previous = self._previous, q
        if seconds := self._watch.lap(sample.time_ns):
            self._since_good += seconds
            if (rate := _rate(self._good, q, self._since_good)) > limit:
                agrees = _rate(previous, q, seconds) <= limit
                self._agreeing = self._agreeing + 1 if agrees else 1
                if self._agreeing < self.settings["recover_after"]:
                    raise Rejected(
                        "jump",
                        f"it turned at {rate:.0f}°/s, above reject_jumps.max_rate_deg ({limit:g})",
                    )
        self._good, self._since_good, self._agreeing = q, 0.0, 0
        return sample


def _rate(start: Reals, end: Reals, seconds: float) -> float:
    return degrees(algebra.angle_between(start, end)) / seconds


BUILT_IN: dict[str, type[Processor]] = {"smooth": Smooth, "reject_jumps": RejectJumps}
