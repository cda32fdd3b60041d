"""The last step: the quaternion's sign, the Euler angles, and the gimbal state."""

from math import radians, tau

import numpy as np

from quat_ros.core.algebra import canonical, dot, scale
from quat_ros.core.backend import ARRAYS, Real, Reals
from quat_ros.core.euler import unwrap
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.compose import Composer
from quat_ros.settings.per_stream import StreamSettings

HYSTERESIS = 1.2  # a state is left at this many times the margin at which it is entered
_STATES = np.array(["ok", "near", "locked"])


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

    def without(self, sample: Sample) -> Result:
        return Result(self._name, sample, None, None, None, self._composer)

    def of_poses(self, sample: Sample) -> Result:
        """An array of poses has no angles, and its signs are continuous along it."""
        self.restart()
        if sample.orientation and len(sample.orientation[0]):
            sample.orientation = self._signed(sample.orientation)
        return self.without(sample)

    def of_one(self, sample: Sample) -> Result:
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
                angles = (unwrap(angles[0], last[0]), angles[1], unwrap(angles[2], last[2]))
        self._angles, sample.orientation = angles, q
        return Result(self._name, sample, angles, margin, state, self._composer)

    def of_block(self, block: Sample) -> Result:
        """Do as `of_one` does, for arrays, and with `gimbal.policy: exact`."""
        assert block.orientation
        health, convention = self._health, self._convention
        q = block.orientation = self._signed(block.orientation)
        first, second, third = convention.to_angles(q, ARRAYS)
        if self._unwrap:
            last = self._angles or (first[0], 0.0, third[0])
            first, third = _unwrapped(first, last[0]), _unwrapped(third, last[2])
        margin, (warn, lock) = convention.margin(second), self._limits["ok"]
        near = _latched(margin, warn, health.gimbal_state != "ok")
        state = _STATES[1 * near + _latched(margin, lock, health.gimbal_state == "locked")]
        health.gimbal_state, health.margin = str(state[-1]), float(margin[-1])
        health.orientation, self._angles = _row(q, -1), _row((first, second, third), -1)
        health.least_margin = min(health.least_margin, float(margin.min()))
        if near.any():
            n = int(np.argmin(np.where(near, margin, np.inf)))
            health.close_call(str(state[n]), float(margin[n]), _row(q, n))
        return Result(self._name, block, (first, second, third), margin, state, self._composer)

    def _signed(self, q: Reals) -> Reals:
        if self._input is None:
            self._input = _row(q, 0)
            self._flipped = canonical(self._input) != self._input
        before = tuple(np.append(a, c[:-1]) for a, c in zip(self._input, q, strict=True))
        flips = np.cumsum(dot(before, q) < 0.0)
        flipped = (flips + self._flipped) % 2
        self._input, self._flipped = _row(q, -1), bool(flipped[-1])
        self._health.sign_flips += int(flips[-1])
        if self._sign == "positive":
            return canonical(q, ARRAYS)
        return scale(q, 1.0 - 2.0 * flipped) if self._sign == "continuous" else q


def _row(columns: Reals, n: int) -> Reals:
    return tuple(float(column[n]) for column in columns)


def _unwrapped(angle: Real, last: float) -> Real:
    return angle - tau * np.cumsum(np.round(np.diff(angle, prepend=last) / tau))


def _latched(margin: Real, limit: float, before: bool) -> Real:
    """Return where a state holds that is entered at a limit, and left at `HYSTERESIS` times it."""
    inside = margin <= limit
    decisive = np.where(inside | (margin > limit * HYSTERESIS), np.arange(len(margin)), -1)
    return np.append(inside, before)[np.maximum.accumulate(decisive)]
