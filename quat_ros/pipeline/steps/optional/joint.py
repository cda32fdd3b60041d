"""A joint's angle: the twist about its axis, in a split of the rotation into swing and twist."""

from math import atan2, degrees, hypot

from quat_ros.core.algebra import cross
from quat_ros.core.backend import Reals
from quat_ros.core.euler import unwrap
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.result import Result

_MEANINGLESS = 170.0  # degrees of swing; at a half turn the twist is not defined


class Joint:
    def __init__(self, axis: Reals, health: Health) -> None:
        self._axis, self._health = axis, health
        self.reset()

    def reset(self) -> None:
        self._angle = 0.0

    def apply(self, result: Result) -> None:
        q = result.sample.orientation
        assert q
        along = sum(a * b for a, b in zip(q[:3], self._axis, strict=True))
        result.joint_angle = self._angle = unwrap(2.0 * atan2(along, q[3]), self._angle)
        swing = degrees(2.0 * atan2(hypot(*cross(q, self._axis)), hypot(along, q[3])))
        self._health.figures["swing_deg"] = f"{swing:.4f}"
        if swing > _MEANINGLESS:
            self._health.concerns["swing"] = (
                f"the rotation is {swing:.0f}° off output.joint_axis, so the joint's angle means"
                " little; check the axis and the mounts"
            )
