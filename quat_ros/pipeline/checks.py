"""The check that every sample gets, straight after it is read."""

from collections.abc import Callable
from math import hypot, inf, sqrt

from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health import Health
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, Sample

MIN_NORM = 1e-6
NORM_WARNING = 0.01


def check(
    sample: Sample, health: Health, clock: Callable[[], int], invert: bool
) -> Rejected | None:
    """Stamp the sample and normalize its orientation. If it has none, clear it and return why."""
    stamp = sample.stamp_ns
    if stamp is None:
        stamp = sample.stamp_ns = clock()
    elif not -STAMP_LIMIT_NS <= stamp < STAMP_LIMIT_NS:
        raise Rejected("bad_stamp", "the stamp does not fit a header; check input.stamp's unit")
    sample.time_ns = stamp or clock()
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
    size = -norm if invert else norm
    sample.orientation = (x / size, y / size, z / size, w / norm)
    return None
