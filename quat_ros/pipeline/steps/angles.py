"""The last step: the quaternion's sign, the Euler angles, and the gimbal state."""

from math import radians, tau

from quat_ros.core.algebra import canonical
from quat_ros.core.backend import Reals
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.compose import Composer
from quat_ros.settings.per_stream import StreamSettings

HYSTERESIS = 1.2  # a state is left at this many times the margin at which it is entered


class Angles:
    def __init__(self, name: str, health: Health, composer: Composer) -> None:
        self._name, self._health, self._composer = name, health, composer
        self.restart()

    def configure(self, settings: StreamSettings) -> None:
        output = settings.output
        self._convention, self._sign, self._unwrap = output.euler, output.sign, output.unwrap
        self._hold = settings.gimbal.policy == "hold"
        warn, lock = radians(settings.gimbal.warn_deg), radians(settings.gimbal.lock_deg)
        self._limits = {
            "ok": (warn, lock),
            "near": (warn * HYSTERESIS, lock),
            "locked": (warn * HYSTERESIS, lock * HYSTERESIS),
        }

    def restart(self, keep_sign: bool = False) -> None:
        self._angles: Reals | None = None
        if not keep_sign:
            self._input: Reals | None = None
            self._flipped = False

    def step(self, sample: Sample) -> Result:
        assert sample.orientation
        health, convention = self._health, self._convention
        x, y, z, w = q = sample.orientation
        if self._input is None:
            self._flipped = canonical(q) != q
        else:
            a, b, c, d = self._input
            if a * x + b * y + c * z + d * w < 0.0:
                self._flipped = not self._flipped
                health.sign_flips += 1
        self._input = q
        if self._sign == "positive":
            q = canonical(q)
        elif self._flipped and self._sign == "continuous":
            q = (-x, -y, -z, -w)

        angles = convention.to_angles(q)
        margin = convention.margin(angles[1])
        warn, lock = self._limits[health.gimbal_state]
        state = "ok" if margin > warn else "near" if margin > lock else "locked"
        health.gimbal_state, health.margin, health.orientation = state, margin, q
        if margin < health.least_margin:
            health.least_margin = margin
        if state != "ok":
            health.close_call(state, margin, q)

        if last := self._angles:
            if self._hold and state == "locked":
                angles = convention.with_third(angles, last[2])
            if self._unwrap:
                first, second, third = angles
                first += tau * round((last[0] - first) / tau)
                angles = (first, second, third + tau * round((last[2] - third) / tau))
        self._angles, sample.orientation = angles, q
        return Result(self._name, sample, angles, margin, state, self._composer)
