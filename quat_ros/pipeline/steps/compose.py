"""A stream's constant rotations, multiplied out once.

    out   = left · q · right
    left  = outworld_q_enu · link · offset · enu_q_inworld
    right = inbody_q_flu · mount⁻¹ · flu_q_outbody

`link` is the parent stream's orientation, or the inverse of the reference stream's.
"""

from math import acos, atan2, degrees, hypot
from typing import NamedTuple

from quat_ros.core.algebra import IDENTITY, conjugate, multiply, normalize, rotate
from quat_ros.core.axes import standard_q
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError
from quat_ros.core.euler import CONVENTIONS
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.turn_parts import Parts
from quat_ros.settings.per_stream import StreamSettings

_RPY = CONVENTIONS["rpy"]


class Placement(NamedTuple):
    left: Reals
    right: Reals
    other: Reals  # the linked stream's orientation, in ENU/FLU


class Composer:
    def __init__(self, whole: bool) -> None:
        self._whole = whole
        self._rotations: tuple[object, ...] = ()
        self._latest: tuple[Reals, Placement] | None = None  # the last input that was published

    def configure(self, settings: StreamSettings) -> bool:
        """Return whether the output will jump."""
        self._frames, self._parts = frames, _ = settings.frames, Parts(settings)
        self._enu_q_outworld = standard_q(settings.output.world)
        self._flu_q_outbody = standard_q(settings.output.body)
        self._enu_q_inworld = multiply(frames.offset, standard_q(settings.input.world))
        relabelled = frames.target and settings.frame_is_flu
        self._flu_q_inbody = standard_q(settings.device_body if relabelled else settings.input.body)
        self.fixed = self.place(None, None)
        before = self._rotations
        self._rotations = (*self.fixed, frames.target, frames.parent, frames.relative_to)
        if self._rotations[1:] != before[1:]:
            self._latest = None
        return self._rotations != before

    def place(self, mount: Reals | None, other: Reals | None) -> Placement:
        """Multiply out, with tf's mount and the linked stream's orientation where there are any."""
        other, flu_q_inbody = other or IDENTITY, self._flu_q_inbody
        link = conjugate(other) if self._frames.relative_to else other
        robot_q_inbody = multiply(mount or self._frames.mount, flu_q_inbody)
        left = _product(conjugate(self._enu_q_outworld), link, self._enu_q_inworld)
        return Placement(left, _product(conjugate(robot_q_inbody), self._flu_q_outbody), other)

    def apply(self, sample: Sample, place: Placement) -> None:
        q, (left, right, _) = sample.orientation, place
        if self._whole:
            self._parts.change(sample, left, q, right)
        if q:
            self._last = (q, place)
            if left is not IDENTITY:
                q = multiply(left, q)
            sample.orientation = q if right is IDENTITY else multiply(q, right)

    def keep(self) -> None:
        """Take the last sample as the one to tare on, now that no processor has dropped it."""
        self._latest = self._last

    def standard(self, out: Reals) -> Reals:
        """Return an output in ENU/FLU."""
        return multiply(multiply(self._enu_q_outworld, out), conjugate(self._flu_q_outbody))

    def tare(self, heading_only: bool) -> str:
        """Return the literal for `frames.offset` that zeroes the latest sample.

        With `frames.relative_to`, zero is the reference. With `frames.parent`, it is the parent.
        """
        if self._latest is None:
            raise QuatRosError("there is no valid sample to zero yet")
        (q, (_, right, other)), body = self._latest, conjugate(self._flu_q_outbody)
        now = _product(self._enu_q_inworld, q, right, body)
        zero = multiply(other if self._frames.relative_to else IDENTITY, self._enu_q_outworld)
        if self._frames.parent:
            zero = body = IDENTITY
        if heading_only and self._frames.relative_to:
            turn = _turn_into_line(now, other)
        elif heading_only:
            turn = _RPY.to_quaternion((0.0, 0.0, _RPY.to_angles(zero)[2] - _RPY.to_angles(now)[2]))
        else:
            turn = _product(zero, body, conjugate(now))
        angles = _RPY.to_angles(_product(turn, self._frames.offset))
        return "rpy_deg " + " ".join(f"{round(degrees(a), 9) + 0.0:.12g}" for a in angles)


def _turn_into_line(q: Reals, reference: Reals) -> Reals:
    """Return the turn about the vertical that leaves q with no yaw against a tilted reference.

    That makes q's front perpendicular to the reference's left, which two turns do.
    """
    front, left = rotate(q, (1.0, 0.0, 0.0)), rotate(reference, (0.0, 1.0, 0.0))
    level, upright = hypot(*front[:2]) * hypot(*left[:2]), front[2] * left[2]
    if level - abs(upright) < 1e-9:
        raise QuatRosError("the stream or its reference is too steep for a turn to line them up")
    between = atan2(left[1], left[0]) - atan2(front[1], front[0])
    spread = acos(-upright / level)
    turns = [_RPY.to_quaternion((0.0, 0.0, between + sign * spread)) for sign in (-1.0, 1.0)]
    return max(turns, key=lambda turn: rotate(multiply(conjugate(reference), turn), front)[0])


def _product(*rotations: Reals) -> Reals:
    q = IDENTITY
    for factor in rotations:
        q = multiply(q, factor)
    # Changes that cancel become exactly the identity, which later steps can skip.
    return IDENTITY if max(map(abs, q[:3])) < 1e-15 else normalize(q)
