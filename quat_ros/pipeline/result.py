"""`Result`: a sample that has been through the pipeline."""

from dataclasses import dataclass, field
from typing import Any

from quat_ros.core.backend import Real, Reals, backend_for
from quat_ros.core.formats import FORMATS
from quat_ros.core.quaternion import Quaternion, from_components
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.compose import Composer


@dataclass(slots=True)
class Result:
    """One converted sample.

    For vectors alone, all about the orientation is None. For an array of poses, the angles are.
    """

    stream: str
    sample: Sample  # in the output's frames
    euler: Reals | None  # radians, in the order of `output.euler`
    gimbal_margin: float | None  # radians
    gimbal_state: str | None  # ok, near or locked
    _frames: Composer = field(repr=False, compare=False)
    joint_angle: float | None = None  # radians about `output.joint_axis`
    # By output: the numbers that `output.solution` chose.
    _chosen: dict[str, Reals] | None = field(default=None, repr=False, compare=False)
    _message: Any = field(default=None, repr=False, compare=False)  # if it is already written

    @property
    def quaternion(self) -> Quaternion | None:
        q = self.sample.orientation
        return None if q is None else from_components(q)

    @property
    def heading_deg(self) -> Real:
        """Where the body's front points, clockwise from north, whatever the output's axes."""
        if (q := self.sample.orientation) is None:
            return None
        return FORMATS["heading_deg"].encode(self._frames.standard(q), backend_for(*q))[0] % 360.0
