"""`quat_ros identify`: gathers an IMU's samples, live or from a bag, and reports on them."""

import argparse
import sys
import time
from contextlib import closing
from math import inf, nan
from pathlib import Path
from threading import Event

import numpy as np

from quat_ros.cli import options
from quat_ros.core.errors import QuatRosError, printable
from quat_ros.identify import verdict
from quat_ros.identify.readings import weigh
from quat_ros.messages.binding import Binder
from quat_ros.messages.reading.orientation import QUATERNION_ORDER
from quat_ros.pipeline.group import StreamGroup
from quat_ros.pipeline.health.monitor import ERROR, Status
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.stream import Stream
from quat_ros.settings.per_stream import SINGLE

MAX_SAMPLES = 200_000
_PATIENCE = 15.0  # seconds to wait for a live topic's first valid sample
# The samples are wanted as the device sent them, whatever a preset or the user believes.
_AS_SENT = {
    "input.inverted": False, "input.world": "enu", "input.body": "flu",
    "input.angular_velocity_unit": "rad/s", "input.acceleration_unit": "m/s^2",
}  # fmt: skip


class _Collector:
    def __init__(self, stream: Stream, seconds: float) -> None:
        self.stream, self._limit_ns = stream, seconds * 1e9
        self.rows: list[tuple[float, ...]] = []  # time, quaternion, gyro, acceleration
        self.full, self._start_ns = False, 0
        stream.emit = self._add

    def _add(self, result: Result) -> None:
        s = result.sample
        self._start_ns = self._start_ns if self.rows else s.time_ns
        elapsed_ns = s.time_ns - self._start_ns
        self.full = self.full or elapsed_ns > self._limit_ns or len(self.rows) >= MAX_SAMPLES
        if s.orientation and not self.full:
            gyro = _unless_marked(s.angular_velocity, s.angular_velocity_covariance)
            accel = _unless_marked(s.linear_acceleration, s.linear_acceleration_covariance)
            self.rows.append((elapsed_ns * 1e-9, *s.orientation, *gyro, *accel))


def _unless_marked(
    vector: tuple[float, ...] | None, covariance: tuple[float, ...] | None
) -> tuple[float, ...]:
    return (nan,) * 3 if vector is None or (covariance and covariance[0] == -1.0) else vector


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", metavar="TOPIC", help="an Imu topic, or a device with a preset")
    parser.add_argument("--bag", type=Path, metavar="IN", help="read a recording")
    parser.add_argument(
        "--seconds", type=options.seconds, metavar="N",
        help="how much data to take (default: 10 live, all of a bag)",
    )  # fmt: skip
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    given = options.parameters(args)
    name = options.select_stream(given, args.topic)
    own = StreamGroup(given)[name].settings
    values = {n: own.raw(n) for n in own.table if n.startswith("input.") and own.is_set(n)}
    collector = (_from_bag if args.bag else _live)(args, values | _AS_SENT)
    rows, settings = np.array(collector.rows).reshape(-1, 11), collector.stream.settings
    if len(rows) < 2:
        reasons = "; ".join(collector.stream.health.reasons.values()) or "it has too few messages"
        raise QuatRosError(f"{args.topic} gave no orientations to test: {reasons}")
    has_accel = np.isfinite(rows[:, 8:]).all(axis=1).mean() > 0.5
    rows = rows[(np.abs(rows[:, : 11 if has_accel else 8]) < 1e9).all(axis=1)]
    if len(rows) < 2 or not rows[:, 5:8].any():
        raise QuatRosError(f"{args.topic} has no angular velocity to test its orientation against")
    form = settings.input.format.name if settings.input.format else ""
    as_sent = rows[:, 1:5][:, np.argsort(QUATERNION_ORDER.get(form, range(4)))]
    orders = tuple(QUATERNION_ORDER) if form in QUATERNION_ORDER else ("xyzw",)
    evidence = weigh(rows[:, 0], as_sent, rows[:, 5:8], rows[:, 8:] if has_accel else None, orders)
    for line in verdict.report(evidence, settings.input.topic, len(orders) > 1):
        print(printable(line))


def _from_bag(args: argparse.Namespace, values: dict[str, object]) -> _Collector:
    from quat_ros.recordings.readers.bag import Recording
    from quat_ros.recordings.replay import Replay

    with closing(Recording(args.bag)) as recording:
        replay = Replay(recording, values, whole=True)
        collector = _Collector(replay.streams[SINGLE], args.seconds or inf)
        for _ in replay.run():
            if collector.full:
                break
    return collector


def _live(args: argparse.Namespace, values: dict[str, object]) -> _Collector:
    from quat_ros.node.observer import listen

    binder, seconds = Binder(StreamGroup(values, whole=True)), args.seconds or 10.0
    collector = _Collector(binder.streams[SINGLE], seconds)
    started, first_sample = time.monotonic(), inf
    print(f"Listening for {seconds:g} s. Turn the sensor about all its axes.", file=sys.stderr)

    def tick(status: Status | None, stop: Event) -> None:
        nonlocal first_sample
        now = time.monotonic()
        if collector.rows:
            first_sample = min(first_sample, now)
        elif status and status.level == ERROR and now - started > _PATIENCE:
            raise QuatRosError(status.message)
        if collector.full or now - first_sample > seconds:
            stop.set()

    listen(binder, collector.stream.name, tick, print)
    return collector
