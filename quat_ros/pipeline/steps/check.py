"""The check that every sample gets, straight after it is read."""

from math import hypot, inf, sqrt

from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.sample import MIN_NORM, Sample
from quat_ros.settings.per_stream import StreamSettings

NORM_WARNING = 0.01


class Check:
    def __init__(self, settings: StreamSettings, health: Health) -> None:
        self._health, self._invert = health, settings.input.inverted
        self._passes_vectors = bool({"imu", "message"} & set(settings.output.topics))

    def apply(self, sample: Sample) -> Rejected | None:
        """Normalize the orientation. Without one, return why if the vectors go on, else raise."""
        health = self._health
        if sample.warning:
            health.concerns["device"] = sample.warning
        if sample.orientation is None:
            return self._lacks(
                sample, Rejected("no_orientation", "the message marks its orientation as absent")
            )
        x, y, z, w = sample.orientation
        if (norm := sqrt(x * x + y * y + z * z + w * w)) == inf:
            norm = hypot(x, y, z, w)  # slower, but it does not overflow
        if not MIN_NORM <= norm < inf:
            if norm < MIN_NORM:
                return self._lacks(
                    sample, Rejected("zero_norm", "the quaternion is zero; has the sensor started?")
                )
            return self._lacks(
                sample, Rejected("not_finite", "the quaternion holds NaN or infinity")
            )
        if (error := abs(norm - 1.0)) > health.max_norm_error:
            health.max_norm_error = error
        if error > NORM_WARNING:
            health.concerns["norm"] = (
                f"the quaternion's norm is {norm:.4g}, so it was normalized; check the driver,"
                " input.field and input.scale"
            )
        if self._invert and sample.position and any(sample.position):
            health.note_once(
                "inverted",
                "input.inverted inverts the orientation alone; the position is left as it is",
            )
        size = -norm if self._invert else norm
        sample.orientation = (x / size, y / size, z / size, w / norm)
        return None

    def _lacks(self, sample: Sample, why: Rejected) -> Rejected:
        if not self._passes_vectors or sample.linear_acceleration is None:
            raise why
        sample.orientation = None
        return why
