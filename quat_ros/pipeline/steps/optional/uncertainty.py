"""`input.orientation_stddev_deg`: a covariance for orientations that come without one."""

from math import radians

from quat_ros.core.algebra import conjugate
from quat_ros.core.backend import Reals
from quat_ros.pipeline import covariance
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.compose import Composer, Placement


class Uncertainty:
    def __init__(self, sigmas_deg: Reals, composer: Composer) -> None:
        self._sigmas, self._composer = tuple(map(radians, sigmas_deg)), composer

    def apply(self, s: Sample, place: Placement) -> None:
        stated = (s.orientation_covariance, covariance.corner(s.pose_covariance, 3))
        if not s.orientation or any(map(covariance.is_known, stated)):
            return
        filled: Reals | None = covariance.diagonal((self._sigmas[0] ** 2,) * 3)
        if len(self._sigmas) == 3:
            in_enu = covariance.of_angles(self._composer.standard(s.orientation), self._sigmas)
            filled = covariance.turned(in_enu, (conjugate(self._composer.enu_q_outworld), 1.0))
        s.orientation_covariance = filled
        if s.pose_covariance:
            s.pose_covariance = covariance.joined(covariance.corner(s.pose_covariance, 0), filled)
