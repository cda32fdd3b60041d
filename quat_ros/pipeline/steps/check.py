"""The check that every sample gets, straight after it is read."""

from math import hypot, inf, sqrt

import numpy as np

from quat_ros.core.backend import ARRAYS, Real
from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.sample import MIN_NORM, Sample
from quat_ros.settings.per_stream import StreamSettings

NORM_WARNING = 0.01
_INVERTED = "input.inverted inverts the orientation alone; the position is left as it is"


class Check:
    def __init__(self, settings: StreamSettings, health: Health) -> None:
        self._health, self._invert = health, settings.input.inverted
        self._passes_vectors = bool({"imu", "message"} & set(settings.output.topics))

    def one(self, sample: Sample) -> Rejected | None:
        """Normalize the orientation. Without one, return why if the vectors go on, else raise."""
        if sample.warning:
            self._health.concerns["device"] = sample.warning
        if sample.orientation is None:
            why = Rejected("no_orientation", "the message marks its orientation as absent")
            return self._lacks(sample, why)
        x, y, z, w = sample.orientation
        if (norm := sqrt(x * x + y * y + z * z + w * w)) == inf:
            norm = hypot(x, y, z, w)  # slower, but it does not overflow
        if not MIN_NORM <= norm < inf:
            return self._lacks(sample, _no_rotation(norm))
        if (error := abs(norm - 1.0)) > self._health.max_norm_error or error > NORM_WARNING:
            self._record(norm)
        size = norm
        if self._invert:
            size = self._inverting(sample, norm)
        sample.orientation = (x / size, y / size, z / size, w / norm)
        return None

    def many(self, sample: Sample) -> None:
        """Do the same for arrays. One bad orientation raises for all, and changes nothing."""
        assert sample.orientation
        x, y, z, w = sample.orientation
        norm = ARRAYS.hypot(x, y, z, w)
        if not (ok := (norm >= MIN_NORM) & (norm < inf)).all():
            why = _no_rotation(norm[row := int(np.argmin(ok))])
            raise Rejected(why.cause, f"element {row}: {why.text}")
        if sample.warning:
            self._health.concerns["device"] = sample.warning
        if norm.size:
            self._record(float(norm[np.argmax(np.abs(norm - 1.0))]))
        size = self._inverting(sample, norm) if self._invert else norm
        sample.orientation = (x / size, y / size, z / size, w / norm)

    def _record(self, norm: float) -> None:
        health, error = self._health, abs(norm - 1.0)
        health.max_norm_error = max(health.max_norm_error, error)
        if error > NORM_WARNING:
            health.concerns["norm"] = (
                f"the quaternion's norm is {norm:.4g}, so it was normalized; check the driver,"
                " input.field and input.scale"
            )

    def _inverting(self, sample: Sample, norm: Real) -> Real:
        if sample.position and np.any(sample.position):
            self._health.note_once("inverted", _INVERTED)
        return -norm

    def _lacks(self, sample: Sample, why: Rejected) -> Rejected:
        if not self._passes_vectors or sample.linear_acceleration is None:
            raise why
        sample.orientation = None
        return why


def _no_rotation(norm: float) -> Rejected:
    if norm < MIN_NORM:
        return Rejected(
            "zero_norm",
            "the quaternion is zero: the sensor has not started, or gives no orientation and needs"
            " a filter such as imu_filter_madgwick",
        )
    return Rejected("not_finite", "the quaternion holds NaN or infinity")
