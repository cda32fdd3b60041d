"""A stream's constant rotations, multiplied out once.

    out   = left · q · right
    left  = outworld_q_enu · link · offset · enu_q_inworld
    right = inbody_q_flu · mount⁻¹ · flu_q_outbody

`link` is the parent stream's orientation, or the inverse of the reference stream's.
"""

from math import acos, atan2, degrees, hypot

from quat_ros.core.algebra import IDENTITY, conjugate, multiply, normalize, rotate
from quat_ros.core.axes import standard_q
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError
from quat_ros.core.euler import CONVENTIONS
from quat_ros.pipeline.stream_settings import StreamSettings

_RPY = CONVENTIONS["rpy"]


class Frames:
    def __init__(self, settings: StreamSettings) -> None:
        self._offset: Reals = settings["frames.offset"]
        self._relative = bool(settings["frames.relative_to"])
        self._carried = bool(settings["frames.parent"])
        self._enu_q_outworld = standard_q(settings["output.world"])
        self._flu_q_outbody = standard_q(settings["output.body"])
        self._enu_q_inworld = multiply(self._offset, standard_q(settings["input.world"]))
        relabelled = settings["frames.target"] and settings.frame_is_flu
        self._flu_q_inbody = standard_q(
            settings.device_body if relabelled else settings["input.body"]
        )
        self.left = self.left_with(IDENTITY)
        self.right = self.right_with(settings["frames.mount"])

    def left_with(self, other: Reals) -> Reals:
        """Return the world's change, given the linked stream's orientation in ENU/FLU."""
        link = conjugate(other) if self._relative else other
        return _product(conjugate(self._enu_q_outworld), link, self._enu_q_inworld)

    def right_with(self, mount: Reals) -> Reals:
        """Return the body's change, given `frames.mount` or what tf has in its place."""
        return _product(conjugate(multiply(mount, self._flu_q_inbody)), self._flu_q_outbody)

    def standard(self, out: Reals) -> Reals:
        """Return an output in ENU/FLU."""
        return multiply(multiply(self._enu_q_outworld, out), conjugate(self._flu_q_outbody))

    def tare(self, q_right: Reals, other: Reals, heading_only: bool) -> str:
        """Return the literal for `frames.offset` that zeroes the input `q·right`.

        With `frames.relative_to`, zero is the reference. With `frames.parent`, it is the parent.
        """
        body = conjugate(self._flu_q_outbody)
        now = _product(self._enu_q_inworld, q_right, body)
        zero = multiply(other if self._relative else IDENTITY, self._enu_q_outworld)
        if self._carried:
            zero = body = IDENTITY
        if heading_only and self._relative:
            turn = _turn_into_line(now, other)
        elif heading_only:
            turn = _RPY.to_quaternion((0.0, 0.0, _RPY.to_angles(zero)[2] - _RPY.to_angles(now)[2]))
        else:
            turn = _product(zero, body, conjugate(now))
        angles = _RPY.to_angles(_product(turn, self._offset))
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
