"""The outputs: each one's type, and the numbers that it takes from a result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import degrees
from operator import attrgetter

from quat_ros.core.axis_angle import to_axis_angle, to_rotvec
from quat_ros.core.backend import Reals
from quat_ros.core.matrix import to_matrix
from quat_ros.messages.schema.layouts import IMU, LAYOUTS, POSE, QUATERNION, TRANSFORM, Layout
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import SIZES, Sample
from quat_ros.settings.per_stream import StreamSettings

TF_TYPE = "tf2_msgs/msg/TFMessage"
_VECTOR = "geometry_msgs/msg/Vector3Stamped"
_FLOAT = "std_msgs/msg/Float64"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_ABSENT = (-1.0, *[0.0] * 8)


@dataclass(frozen=True)
class Output:
    """A header if `stamped`, a child_frame_id if `child`, then `size` numbers at `paths`."""

    name: str
    type: str
    paths: tuple[tuple[str, int], ...]  # each field's path, and how many numbers it takes
    numbers: Callable[[Result], Reals]
    stamped: bool = False
    child: bool = False
    frames: Callable[[Sample], tuple[str, str | None]] | None = None  # if not the sample's own
    dimensions: tuple[tuple[str, int, int], ...] = ()  # of a MultiArray: label, size and stride

    @property
    def size(self) -> int:
        return sum(count for _, count in self.paths)

    @property
    def takes_vectors_alone(self) -> bool:
        return self.type == IMU.type


def _whole(name: str, layout: Layout, numbers: Callable[[Result], Reals] | None = None) -> Output:
    zeros = [(part, (0.0,) * SIZES[part]) for part in layout.parts]

    def as_they_are(result: Result) -> Reals:
        return sum([getattr(result.sample, part) or blank for part, blank in zeros], ())

    paths = tuple((path, SIZES[part]) for part, path in layout.parts.items())
    return Output(name, layout.type, paths, numbers or as_they_are, layout.stamped, layout.child)


def _imu_numbers(result: Result) -> Reals:
    s = result.sample
    parts = (
        (s.orientation, s.orientation_covariance or _corner(s.pose_covariance), (0.0,) * 4),
        (s.angular_velocity, s.angular_velocity_covariance or _corner(s.twist_covariance), None),
        (s.linear_acceleration, s.linear_acceleration_covariance or _corner(None), None),
    )
    return sum([v + c if v else (blank or (0.0,) * 3) + _ABSENT for v, c, blank in parts], ())


def _corner(c: Reals | None) -> Reals:
    """Return the rotation's block of a 6×6 covariance, or zeros for `unknown`."""
    return (0.0,) * 9 if c is None or c[0] == -1.0 else (*c[21:24], *c[27:30], *c[33:36])


_q: Callable[[Result], Reals] = attrgetter("sample.orientation")


def _vector(name: str, numbers: Callable[[Result], Reals]) -> Output:
    return Output(name, _VECTOR, (("vector", 3),), numbers, stamped=True)


_FIXED = {
    output.name: output
    for output in (
        _whole("quaternion", QUATERNION, _q),
        _vector("euler", attrgetter("euler")),
        _vector("euler_deg", lambda r: tuple(map(degrees, r.euler or ()))),
        _vector("rotvec", lambda r: to_rotvec(_q(r))),
        Output("gimbal_lock", "std_msgs/msg/Bool", (("data", 1),),
               lambda r: (r.gimbal_state == "locked",)),
        Output("gimbal_margin", _FLOAT, (("data", 1),), lambda r: (r.gimbal_margin,)),
        Output("heading_deg", _FLOAT, (("data", 1),), lambda r: (r.heading_deg,)),
        Output("matrix", _ARRAY, (("data", 9),), lambda r: to_matrix(_q(r)),
               dimensions=(("rows", 3, 9), ("columns", 3, 3))),
        Output("axis_angle", _ARRAY, (("data", 4),), lambda r: to_axis_angle(_q(r)),
               dimensions=(("x,y,z,angle", 4, 4),)),
        _whole("pose", POSE),
        # An Imu is labelled with its body's frame, even when it is made from a pose.
        replace(_whole("imu", IMU, _imu_numbers),
                frames=lambda s: (s.child_frame_id or s.frame_id, None)),
    )
}  # fmt: skip


def outputs_of(settings: StreamSettings, input_type: str = "") -> list[Output]:
    """Return a stream's outputs. `message` is left out until the input's type is known."""
    known = dict(_FIXED)
    frames = (settings.output.tf_parent, settings.output.tf_child)
    known["tf"] = replace(_whole("tf", TRANSFORM), type=TF_TYPE, frames=lambda s: frames)
    if layout := TRANSFORM if settings.is_pair else LAYOUTS.get(input_type):
        known["message"] = _whole("message", layout, _imu_numbers if layout is IMU else None)
    return [known[name] for name in settings.output.topics if name in known]


def topic_of(settings: StreamSettings, output: str, node: str = "~") -> str:
    return "/tf" if output == "tf" else f"{node}/{settings.prefix.replace('.', '/')}{output}"
