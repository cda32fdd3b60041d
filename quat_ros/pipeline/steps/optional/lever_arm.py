"""Moving a measurement from where the sensor sits to the robot's origin."""

from math import hypot

import numpy as np

from quat_ros.core.algebra import add, conjugate, cross, rotate, stretch
from quat_ros.core.backend import Reals
from quat_ros.pipeline.covariance import corner, is_known, mapped
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.compose import Composer, Placement
from quat_ros.settings.per_stream import StreamSettings

_NOTICEABLE = 0.01  # metres


class LeverArm:
    """Runs in the output's frames. The tangential term is left out, as no message gives it."""

    def __init__(self, settings: StreamSettings, composer: Composer, health: Health) -> None:
        self._given, self._prefix = settings.frames.lever_arm, settings.prefix
        self._composer, self._note = composer, health.note_once

    def apply(self, s: Sample, place: Placement) -> None:
        arm = self._given if isinstance(self._given, tuple) else place.arm
        if not arm or not any(arm):
            return
        if self._given is None:
            if (s.position or s.linear_velocity) and (metres := hypot(*arm)) > _NOTICEABLE:
                self._note(
                    "lever_arm",
                    f"tf has the sensor {metres:.2f} m from frames.target, but the position and"
                    f" velocity are still the sensor's; set {self._prefix}frames.lever_arm to tf,"
                    " or to '0 0 0' to keep them",
                )
            return
        r = stretch(rotate(conjugate(self._composer.flu_q_outbody), arm), self._composer.mirror)
        if s.position and s.orientation:
            in_world = rotate(s.orientation, r)
            s.position = add(s.position, in_world, -1.0)
            s.pose_covariance = _coupled(s.pose_covariance, in_world)
        rate = s.angular_velocity
        if rate and (s.angular_velocity_covariance or (0.0,))[0] != -1.0:
            swing = cross(rate, r)
            if s.linear_velocity:
                s.linear_velocity = add(s.linear_velocity, swing, -1.0)
                s.twist_covariance = _coupled(s.twist_covariance, r)
            if s.linear_acceleration:
                s.linear_acceleration = add(s.linear_acceleration, cross(rate, swing), -1.0)
        elif s.linear_velocity or s.linear_acceleration:
            self._note(
                "lever_arm",
                "frames.lever_arm needs the angular velocity, which the message lacks; its velocity"
                " and acceleration are still the sensor's",
            )


def _coupled(c: Reals | None, r: Reals) -> Reals | None:
    """An angular error e moves the origin by r × e."""
    if not is_known(corner(c, 0)):  # the angles' share alone would pass for the whole
        return c
    (x, y, z), jacobian = r, np.eye(6)
    jacobian[:3, 3:] = ((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0))
    return mapped(c, jacobian)
