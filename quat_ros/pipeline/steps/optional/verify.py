"""`input.verify`: gives `Consistency` a thinned sample, in a world whose z is up."""

from bisect import bisect_left
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from quat_ros.core.algebra import conjugate, multiply, rotate, stretch
from quat_ros.core.axes import handedness, standard_q
from quat_ros.core.backend import Reals
from quat_ros.pipeline.health.consistency import Consistency
from quat_ros.pipeline.health.other_order import OtherOrder
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.sample import WITNESSES, Sample
from quat_ros.pipeline.steps.optional.turn_parts import UNITS
from quat_ros.settings.per_stream import StreamSettings

_OTHER_ORDERS = {"xyzw": ("wxyz", itemgetter(1, 2, 3, 0)), "wxyz": ("xyzw", itemgetter(3, 0, 1, 2))}


class Verify:
    """Runs before the frames change. A mount turns the orientation and its witnesses alike, and a
    tare or a link takes the output away from gravity on purpose, so neither is of interest."""

    def __init__(self, health: Health) -> None:
        self._health, self._judge = health, Consistency()
        self._rival = OtherOrder()
        # For a reader of bytes that leaves the vectors unread.
        self.read_whole: Callable[[bytes], Sample] = lambda data: Sample(None)

    def configure(self, settings: StreamSettings) -> None:
        given = settings.input
        self._enu_q_world, self._rate = standard_q(given.world), UNITS[given.angular_velocity_unit]
        sign = handedness(given.body) * (-1) ** given.acceleration_inverted
        # An offset that tilts is a tare, or else the user's own word on where up is.
        level = rotate(settings.frames.offset, (0.0, 0.0, 1.0))[2] > 0.9
        self._force = sign * UNITS[given.acceleration_unit] * level
        self._other = _OTHER_ORDERS.get(given.format.name if given.format else "xyzw")
        self._inverted = given.inverted
        self._command = f"quat_ros identify {given.topic or 'TOPIC'}"
        self._health.figures["consistency"] = self._judge.state

    def reset(self) -> None:
        self._judge.restart()
        self._rival.restart()

    def apply(self, s: Sample, place: object) -> None:
        if (time_ns := s.time_ns) >= self._judge.due_ns and (q := s.orientation):
            s = self.read_whole(s._bytes) if s._bytes else s
            gyro = _unless_marked(s.angular_velocity, s.angular_velocity_covariance)
            accel = _unless_marked(s.linear_acceleration, s.linear_acceleration_covariance)
            self._hear(time_ns, q, gyro, accel)

    def apply_block(self, block: Sample) -> None:
        if not (block.orientation and (block.angular_velocity or block.linear_acceleration)):
            return
        times = np.asarray(block.time_ns)
        newest, q = np.maximum.accumulate(times).tolist(), np.transpose(block.orientation)
        parts = [(getattr(block, v), getattr(block, c)) for v, c in (WITNESSES[:2], WITNESSES[2:])]
        rows = [np.transpose([*v, c[0] if c else 0.0 * v[0]]) if v else None for v, c in parts]
        n = -1
        while (n := bisect_left(newest, self._judge.due_ns, n + 1)) < len(newest):
            gyro, accel = (None if r is None else r[n].tolist() for r in rows)
            self._hear(
                int(times[n]),
                q[n].tolist(),
                gyro and _unless_marked(gyro[:3], gyro[3:]),
                accel and _unless_marked(accel[:3], accel[3:]),
            )

    def _hear(self, time_ns: int, q: Reals, gyro: Reals | None, accel: Reals | None) -> None:
        if not (gyro or accel):
            return
        judge, health = self._judge, self._health
        gyro = gyro and stretch(gyro, self._rate)
        force = stretch(accel, self._force) if accel and self._force else None
        judge.add(time_ns, own := multiply(self._enu_q_world, q), gyro, force)
        state, cause = judge.state, judge.cause
        if self._other:
            name, reorder = self._other
            other = conjugate(reorder(conjugate(q))) if self._inverted else reorder(q)
            self._rival.add(time_ns, own, multiply(self._enu_q_world, other), gyro, force)
            if self._rival.wins and not cause:
                state, cause = (
                    "mismatch",
                    (
                        f"it contradicts its gyro or gravity; input.format: {name} would"
                        " cure that, but so might input.world or input.inverted"
                    ),
                )
        health.figures["consistency"] = state
        if cause:
            health.concerns["consistency"] = (
                f"{cause}; to find out, run {self._command} (with --bag for a recording)"
            )


def _unless_marked(vector: Reals | None, covariance: Reals | None) -> Reals | None:
    usable = vector and not (covariance and covariance[0] == -1.0) and abs(sum(vector)) < 1e100
    return vector if usable else None
