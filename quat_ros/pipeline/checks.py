"""The check that every sample gets, straight after it is read."""

from collections.abc import Callable
from math import hypot, inf, sqrt

from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health import Health
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, Sample

MIN_NORM = 1e-6
NORM_WARNING = 0.01


class Times:
    """Gives each sample a time. The clock stands in for a stamp that is missing or zero."""

    def __init__(self, clock: Callable[[], int]) -> None:
        self._clock, self._last_stamp, self._skew = clock, 0, 0

    def stamp(self, sample: Sample) -> None:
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


def check(sample: Sample, health: Health, invert: bool) -> Rejected | None:
    """Normalize the sample's orientation. If it has none, clear it and return why."""
    if sample.warning:
        health.concerns["device"] = sample.warning
    if sample.orientation is None:
        return Rejected("no_orientation", "the message marks its orientation as absent")

    x, y, z, w = sample.orientation
    if (norm := sqrt(x * x + y * y + z * z + w * w)) == inf:
        norm = hypot(x, y, z, w)  # slower, but it does not overflow
    if not MIN_NORM <= norm < inf:
        sample.orientation = None
        if norm < MIN_NORM:
            return Rejected("zero_norm", "the quaternion is zero; has the sensor started?")
        return Rejected("not_finite", "the quaternion holds NaN or infinity")
    if (error := abs(norm - 1.0)) > health.max_norm_error:
        health.max_norm_error = error
    if error > NORM_WARNING:
        health.concerns["norm"] = (
            f"the quaternion's norm is {norm:.4g}, so it was normalized; check the driver,"
            " input.field and input.scale"
        )
    if invert and sample.position and any(sample.position):
        health.note_once(
            "inverted",
            "input.inverted inverts the orientation alone; the position is left as it is",
        )
    size = -norm if invert else norm
    sample.orientation = (x / size, y / size, z / size, w / norm)
    return None
