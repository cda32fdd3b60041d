"""Holds a stream's converted orientation against its own gyro and gravity, on a thinned sample.

Each witness votes on short blocks of samples, and abstains wherever a correct stream could look
wrong. Its score is the seconds of votes against, less those in favour.
"""

from math import atan2, dist, hypot

from quat_ros.core.algebra import conjugate, multiply, rotate
from quat_ros.core.backend import Reals
from quat_ros.pipeline.sample import STANDARD_GRAVITY

# Uneven, so that no vibration keeps step with the thinning.
_STEPS_NS = (47_000_000, 83_000_000, 59_000_000, 71_000_000, 53_000_000, 89_000_000, 61_000_000)
_BLOCK = 0.28  # seconds; an orientation may lag its gyro by about this much
_LIVELY = 16  # samples over which quick motion is judged
_MAX_GAP = 0.45
_TURNING = 0.08  # rad/s, above a gyro's bias
_DEGREES = 57.29578
_ZERO = (0.0, 0.0, 0.0)

_DOWN = (
    "gravity points the wrong way: the input's world is probably z-down (input.world: ned, with"
    " input.body: frd), or the accelerometer reads -g upwards (input.acceleration_inverted), or"
    " input.format has the wrong order (xyzw or wxyz)"
)
_SIDEWAYS = (
    "gravity does not point up: input.format may have the wrong order (xyzw or wxyz), or"
    " input.inverted or input.world may be wrong"
)
_OTHER_AXIS = (
    "the orientation turns about another axis than the gyro says: input.format may have the wrong"
    " order (xyzw or wxyz), input.inverted may be wrong, or the gyro may have axes of its own"
)
_IN_DEGREES = (
    "the gyro reads about 57 times the orientation's rate: it is probably in degrees a second"
    " (input.angular_velocity_unit: deg/s)"
)


class _Score:
    def __init__(self, limit: float) -> None:
        self._limit, self.value, self.cause, self.agrees = limit, 0.0, "", False

    def against(self, seconds: float, cause: str) -> None:
        self.value = min(self.value + seconds, 2.0 * self._limit)
        if self.value >= self._limit:
            self.cause, self.agrees = cause, False

    def excuse(self, seconds: float, floor: float) -> None:
        self.value = min(self.value, max(self.value - seconds, floor))
        if self.value <= 0.0:
            self.cause = ""

    def fade(self, seconds: float) -> None:
        """Forget stray votes, which would add up over hours."""
        if not self.cause:
            self.excuse(seconds, 0.0)

    def agree(self, seconds: float) -> None:
        self.excuse(seconds, -1.0)
        self.agrees = self.agrees or self.value <= -1.0


class Consistency:
    """`state` is ok, unknown or mismatch. With a mismatch, `cause` names the likely reasons."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.due_ns, self._count = 0, 0
        self._last: tuple[int, Reals, Reals | None] | None = None
        self._gyro, self._gravity = _Score(1.5), _Score(5.0)
        self._blocks: list[tuple[Reals, Reals]] = []  # mean rates: the gyro's, the orientation's
        self._steps: list[tuple[Reals, Reals]] = []  # the same, from sample to sample
        self._turned = 0.0
        self._start_block()

    def _start_block(self) -> None:
        self._seconds = self._path = self._widest = 0.0
        self._turn: Reals = _ZERO
        self._swept: Reals = _ZERO
        self._force: Reals = _ZERO

    @property
    def cause(self) -> str:
        return self._gyro.cause or self._gravity.cause

    @property
    def state(self) -> str:
        if self.cause:
            return "mismatch"
        scores = (self._gyro, self._gravity)
        agreed = any(s.agrees for s in scores) and all(s.value <= 0.0 for s in scores)
        return "ok" if agreed else "unknown"

    def add(self, time_ns: int, q: Reals, gyro: Reals | None, accel: Reals | None) -> None:
        """Take a sample that is due: body-to-world with z up, rad/s and m/s² in q's body axes."""
        self._count += 1
        self.due_ns = time_ns + _STEPS_NS[self._count % len(_STEPS_NS)]
        last, self._last = self._last, (time_ns, q, gyro)
        if not last or not 0.0 < (step := (time_ns - last[0]) * 1e-9) < _MAX_GAP:
            self._blocks.clear()
            return self._start_block()
        x, y, z, w = multiply(conjugate(last[1]), q)
        sine = hypot(x, y, z) or 1.0
        factor = 2.0 * atan2(hypot(x, y, z), abs(w)) / (sine if w >= 0.0 else -sine)
        own = _plus(_ZERO, (x, y, z), factor / step)
        self._turn = _plus(self._turn, own, step)
        if gyro and last[2]:
            rate = _plus(_plus(_ZERO, gyro, 0.5), last[2], 0.5)
            self._swept = _plus(self._swept, rate, step)
            self._steps.append((rate, own))
            self._path += (hypot(*gyro) + hypot(*last[2])) * step / 2.0
            self._widest = max(self._widest, hypot(*gyro) * step)
        if accel:
            self._force = _plus(self._force, rotate(q, accel), step)
        self._seconds += step
        if self._seconds >= _BLOCK:
            self._gyro.fade(0.02 * self._seconds)
            self._hear_steady_turn()
            self._hear_gravity(q)
            self._start_block()
        if len(self._steps) >= _LIVELY:
            self._hear_lively_turns()

    def _hear_steady_turn(self) -> None:
        seconds = self._seconds
        # Vibration cancels within a block, and over half a turn in a step is aliased.
        if not (hypot(*self._swept) > 0.7 * self._path and self._widest < 2.5):
            return self._blocks.clear()
        rates = _plus(_ZERO, self._swept, 1.0 / seconds), _plus(_ZERO, self._turn, 1.0 / seconds)
        self._blocks = [*self._blocks[-2:], rates]
        if len(self._blocks) < 3:
            return
        # The middle block is judged, if the gyro kept its direction: then no lag can reverse it.
        (before, _), (gyro, own), (after, _) = self._blocks
        steady = min(_cosine(before, gyro), _cosine(gyro, after))
        if hypot(*own) < _TURNING or steady < 0.6:
            return
        # Every wrong convention keeps the rate's size. Jumps, bias and aliasing do not.
        ratio, cosine = hypot(*gyro) / hypot(*own), _cosine(gyro, own)
        if 0.7 < ratio < 1.4 and cosine > 0.85:
            self._gyro.agree(seconds)
        elif 0.7 < ratio < 1.4 and cosine < steady - 0.3 and dist(gyro, own) > 1.5 * _TURNING:
            self._gyro.against(seconds, _OTHER_AXIS)
        elif 0.7 < ratio / _DEGREES < 1.4 and cosine > 0.85:
            self._gyro.against(seconds, _IN_DEGREES)

    def _hear_lively_turns(self) -> None:
        """Judge motion that keeps changing, if both speeds rise and fall as one: no lag, then."""
        steps, self._steps = self._steps, []
        speeds, own = ([hypot(*rate) for rate in side] for side in zip(*steps, strict=True))
        mean = sum(speeds) / len(speeds)
        swing = dist(speeds, [mean] * len(speeds))
        if mean < 4.0 * _TURNING or dist(speeds, own) > 0.35 * swing:
            return
        miss = hypot(*(dist(*pair) for pair in steps)) / hypot(*speeds)
        if miss < 0.5:
            self._gyro.agree(0.75)
        elif 0.75 < miss < 1.85:  # 2 is a reversal, which a lag of half a swing gives too
            self._gyro.against(0.75, _OTHER_AXIS)

    def _hear_gravity(self, q: Reals) -> None:
        seconds, score, force = self._seconds, self._gravity, self._force
        gravity = hypot(*force) / seconds / STANDARD_GRAVITY
        turning = hypot(*self._turn) > _TURNING * seconds
        self._turned += hypot(*self._turn) if turning else 0.0
        if gravity < 0.4:  # free fall, or a driver that removes gravity, which is worth remembering
            return score.excuse(seconds, -10.0) if gravity else None
        if gravity > 1.3:
            return score.excuse(seconds, -3.0)
        if gravity < 0.75:
            return score.excuse(0.3 * seconds, 0.0)
        east, north, up = (c / hypot(*force) for c in force)
        if up > 0.85:  # a wrong reading passes through this too, so only the exact counts in full
            score.agree(seconds if up > 0.98 else 0.5 * seconds)
        elif up < -0.85:
            score.against(seconds, _DOWN)
        elif up * max(gravity, 1.0) < 0.75:
            # With gravity removed, a hard launch or bend looks like this too. But a launch does
            # not turn, and a bend turns about the vertical and takes the force with it.
            bend = abs(rotate(q, self._turn)[2]) > 0.9 * hypot(*self._turn)
            if turning and max(abs(east), abs(north)) > 0.97:
                score.against(seconds, _SIDEWAYS)
            elif turning and (bend or self._gyro.value < 0.0):
                score.excuse(seconds, -1.0)
            elif self._gyro.value >= 0.0 and self._turned > 0.15:
                score.against(seconds, _SIDEWAYS)


def _plus(total: Reals, vector: Reals, factor: float) -> Reals:
    x, y, z = vector
    return (total[0] + x * factor, total[1] + y * factor, total[2] + z * factor)


def _cosine(u: Reals, v: Reals) -> float:
    return float((u[0] * v[0] + u[1] * v[1] + u[2] * v[2]) / (hypot(*u) * hypot(*v) or 1.0))
