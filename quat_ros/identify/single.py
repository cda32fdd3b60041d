"""`identify`: one stream's orientation, held against its own gyro and accelerometer."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from quat_ros.core.errors import QuatRosError
from quat_ros.core.formats import FORMATS, parse_literal
from quat_ros.identify import contest, frames
from quat_ros.identify.geometry import Array, matrices, size
from quat_ros.identify.naming import BODIES, nearest_axis
from quat_ros.identify.readings import Reading, candidates, in_words
from quat_ros.identify.series import (
    Clock,
    Fixes,
    Magnetometer,
    Series,
    duration,
    swept,
    vectors,
    windows,
)
from quat_ros.identify.verdict import Candidate, Fact, Progress, Verdict
from quat_ros.identify.witnesses import gravity, gyro
from quat_ros.identify.witnesses.gravity import MAX_SCATTER, Direction, Gravity
from quat_ros.identify.witnesses.gyro import Gyro, GyroFit

MOVING = 0.05  # rad/s, above the drift of a sensor at rest
_TURN = "Turn the sensor by 45° or more about two or more axes, for a few seconds."
_NO_GRAVITY = "Which way is up, the mount and the heading's zero: "


@dataclass(eq=False)
class _Trial:
    """One reading's fits: with each sensor along the body's axes, and along the best of any."""

    reading: Reading
    moves: bool
    gyro: tuple[GyroFit, GyroFit] | None
    up: tuple[Direction, Direction] | None = None

    def candidate(self, fits: bool) -> Candidate:
        figures = {"gyro_mismatch": self.gyro[0].mismatch} if self.gyro else {}
        figures |= {"gravity_scatter_deg": self.up[0].scatter} if self.up else {}
        return Candidate(str(self.reading), fits, figures)


@dataclass(frozen=True)
class _Testimony:
    """The trials that a witness leaves standing."""

    left: set[int]
    shares_axes: bool
    strong: bool = True


def identify(
    series: Series,
    north: Magnetometer | Fixes | None = None,
    progress: Progress | None = None,
    mount: str = "",
    body: str = "",
    only: Collection[Reading] = (),
) -> Verdict:
    """Find the conventions of `series`. `mount` and `body` are the user's, where they are known.

    `only` narrows the search to readings that other evidence has left.
    """
    if body and body not in BODIES:
        raise QuatRosError(f"body must be a triple such as flu or frd, got {body!r}")
    mounted = matrices(np.array(parse_literal(mount))) if mount else None
    report = progress or (lambda done: None)
    clock = Clock.of(series.times, len(series))
    verdict = Verdict(len(series), duration(clock.times) if clock.real else None, ())
    rates, force = vectors(clock.times, series.gyro), vectors(clock.times, series.accel)
    readings, rows = candidates(series, clock.times, np.ones(len(series), bool))
    readings = [reading for reading in readings if reading in only] or readings
    if series.numbers is None or len(rows) < 2:
        report(1.0)
        return replace(verdict, facts=tuple(_without_orientation(rates, force, clock, readings)))
    times, numbers = clock.times[rows], series.numbers[rows]

    turning = Gyro(times, *rates) if rates else None
    (first, last), trials = windows(times), []
    for n, reading in enumerate(readings):
        total = swept(times, reading.read(numbers))
        fast = size(total[last] - total[first]) > MOVING * (times[last] - times[first])
        usable = turning and turning.usable
        fits = (turning.fit(total, False), turning.fit(total, True)) if turning and usable else None
        trials.append(_Trial(reading, bool(fast.sum() >= contest.ENOUGH), fits))
        report(0.5 * (n + 1) / len(readings))
    by_gyro, lag = _hear_gyro(trials)
    weight = Gravity(times, *force, lag) if force else None
    weight = weight if weight and weight.usable else None
    for n, trial in enumerate(trials):
        trial.up = weight.fit(matrices(trial.reading.read(numbers))) if weight else None
        report(0.5 + 0.5 * (n + 1) / len(readings))
    by_gravity = _hear_gravity(trials, weight) if weight else None

    left = [trials[n] for n in sorted(_agreed(by_gyro, by_gravity))]
    if weight and by_gyro and not by_gyro.shares_axes:
        # A driver may have turned both vectors and not the orientation, which gravity can miss.
        sure = by_gravity and by_gravity.strong
        left = left if sure and not any(_follows_gyro(t, weight, numbers) for t in left) else []
    reading_fact = _reading(trials, left, by_gyro, by_gravity, bool(rates or weight))
    facts = [reading_fact]
    chosen = left[0] if reading_fact.settled else None
    ups = [weight.up(matrices(t.reading.read(numbers)), np.eye(3)) for t in left if weight]
    steady = bool(ups) and all(up.scatter < MAX_SCATTER for up in ups)
    steady = steady and bool(by_gravity and by_gravity.shares_axes)
    if weight and chosen and steady:
        shared = clock.shared[rows]
        q = chosen.reading.read(numbers[shared])
        body_up = Direction.of(ups[0].mean @ matrices(q))
        facts += frames.facts(
            frames.Scene(clock, times[shared], q, ups[0], body_up, north, mounted, body)
        )
    else:
        why = "the acceleration shows no gravity that stands still in the orientation's axes."
        why = "they depend on the reading." if weight and not chosen else why
        facts.append(Fact("up", False, _NO_GRAVITY + why))
    if rates:
        facts += _gyro_facts(left, by_gyro, clock.real)
    if weight:
        facts.append(gravity.unit_fact(ups[0].size) if steady else _accelerometer_alone(weight))
    table = [t.candidate(t in left and any(t.moves for t in left)) for t in trials]
    table.sort(key=lambda c: (not c.fits, *c.figures.values()))
    return replace(verdict, facts=tuple(facts), candidates=tuple(table))


def _testify(
    near: list[Array], free: list[Array], margin: float, strong: bool = True
) -> _Testimony:
    """A sensor that fits clearly better along other axes can still rule readings out."""
    best = min(near + free, key=contest.typical)
    if left := contest.unbeaten(near, best, margin):
        # Only a reading that the best along these same axes beats is safely out.
        left |= contest.unbeaten(near, min((near[n] for n in left), key=contest.typical), margin)
        return _Testimony(left, True, strong)
    return _Testimony(contest.unbeaten(free, best, margin), False, strong)


def _hear_gyro(trials: list[_Trial]) -> tuple[_Testimony | None, float]:
    fits = [t.gyro for t in trials if t.gyro]
    best = min((fit for pair in fits for fit in pair), key=lambda f: f.mismatch, default=None)
    if not best or not best.good:
        return None, 0.0
    # About one axis, a reading at another scale can gain up to √3 just by hiding the noise in tilt.
    near, free = (
        [
            f.errors / (1.8 if best.one_axis and not 0.7 < f.scale / best.scale < 1.4 else 1.0)
            for f in side
        ]
        for side in zip(*fits, strict=True)
    )
    said = _testify(near, free, 0.01 * best.signal)
    best = min((fits[n][not said.shares_axes] for n in said.left), key=lambda f: f.mismatch)
    return (said, best.lag) if best.good else (None, 0.0)


def _hear_gravity(trials: list[_Trial], weight: Gravity) -> _Testimony | None:
    ups = [t.up for t in trials if t.up]
    best = min((up for pair in ups for up in pair), key=lambda up: up.scatter)
    if best.scatter > MAX_SCATTER:
        return None
    # A multicopter or a banking aircraft feels its thrust, not gravity. So small differences
    # count only if the acceleration moves in the body, and the orientation explains that.
    body = Direction.of(weight.in_body)
    strong = best.scatter + 0.7 < 0.85 * body.scatter or contest.beats(
        best.errors, body.errors, 0.7
    )
    strong = strong and FORMATS[trials[0].reading.format].size > 1  # one angle has no tilt
    near, free = ([pair[n].errors for pair in ups] for n in (0, 1))
    return _testify(near, free, 0.7 if strong else 35.0, strong)


def _agreed(*witnesses: _Testimony | None) -> set[int]:
    heard = [said for said in witnesses if said]
    if not any(said.shares_axes for said in heard):
        return set()
    return set.intersection(*(said.left for said in heard))


def _follows_gyro(trial: _Trial, weight: Gravity, numbers: Array) -> bool:
    assert trial.gyro and trial.up
    turned = weight.up(matrices(trial.reading.read(numbers)), trial.gyro[1].axes.T)
    return not contest.beats(trial.up[0].errors, turned.errors, 0.7)


def _scale_is_open(trial: _Trial, by_gravity: _Testimony | None) -> bool:
    """About one axis, only a known gyro unit tells degrees from, say, tenths of a degree."""
    if not trial.gyro or (by_gravity and by_gravity.strong):
        return False
    known = gyro.unit_fact(trial.gyro[0].scale, 1.25, "", timed=True).settled
    return bool(FORMATS[trial.reading.format].angles) and trial.gyro[0].one_axis and not known


def _reading(
    trials: list[_Trial],
    left: list[_Trial],
    by_gyro: _Testimony | None,
    by_gravity: _Testimony | None,
    witnessed: bool,
) -> Fact:
    if not witnessed:
        text = (
            "Cannot tell: there is no angular velocity and no gravity to test the orientation"
            " against. Use `align` with a stream whose convention is known."
        )
    elif not any(t.moves for t in left or trials[:1]):
        text = f"Cannot tell: too little motion. {_TURN}"
    elif not left:
        text = (
            "Cannot tell: no reading agrees with the gyro and gravity. The orientation, the gyro"
            " and the accelerometer may not share one set of axes, or one of them is faulty."
        )
    elif len(left) > 1:
        text = f"Cannot tell: {in_words([t.reading for t in left])} fit alike. {_TURN}"
        if len({t.reading.format for t in left}) == 1:
            name = left[0].reading.format
            text = f"Cannot tell whether the orientation, which is {name}, is inverted. {_TURN}"
    elif not by_gyro and not (by_gravity and by_gravity.strong):
        text = f"Cannot tell: no gyro fits, and the sensor tilted too little for gravity. {_TURN}"
    elif _scale_is_open(left[0], by_gravity):
        text = f"Cannot tell: '{left[0].reading}' fits, but so would any multiple of it. {_TURN}"
    else:
        alone = "" if by_gyro else " That rests on gravity, which cannot check the heading's sense."
        text = f"The orientation is {left[0].reading.meaning}.{alone}"
        return Fact(
            "reading", True, text, left[0].candidate(True).figures, left[0].reading.parameters
        )
    return Fact("reading", False, text)


def _gyro_facts(left: list[_Trial], said: _Testimony | None, timed: bool) -> Iterator[Fact]:
    """Yield what every reading that is left says of the gyro."""
    fits = [t.gyro[not said.shares_axes] for t in left if said and t.gyro]
    if not any(t.moves for t in left) or not fits:
        why = "its rates do not follow any reading that fits, or are too small."
        yield Fact("gyro_unit", False, f"The gyro's unit, axes and lag: {why}")
    elif len(fits) == 1:
        yield from gyro.facts(fits[0], timed)
    elif max(fit.scale for fit in fits) < 1.1 * min(fit.scale for fit in fits):
        yield next(gyro.facts(fits[0], timed))
    else:
        yield Fact("gyro_unit", False, "The gyro's unit, axes and lag: they depend on the reading.")


def _accelerometer_alone(weight: Gravity) -> Fact:
    low, usual, high = np.quantile(size(weight.in_body), [0.25, 0.5, 0.75])
    if high - low < 0.15 * usual:
        return gravity.unit_fact(float(usual))
    text = (
        "The accelerometer's unit: its size varies too much to be gravity. Hold it still a while."
    )
    return Fact("accelerometer_unit", False, text)


def _without_orientation(
    rates: tuple[Array, Array] | None,
    force: tuple[Array, Array] | None,
    clock: Clock,
    readings: list[Reading],
) -> Iterator[Fact]:
    text = (
        "The stream has no orientation: its numbers are absent or all zero. A filter such as"
        " imu_filter_madgwick makes one from the gyro and the accelerometer."
    )
    few = readings or not len(clock.times)
    yield Fact("reading", False, "Cannot tell: too few samples." if few else text)
    weight = Gravity(force[0], *force) if force else None
    if not (force and weight and weight.usable):
        yield Fact(
            "up", False, "The units, and which way is up: the acceleration shows no gravity."
        )
        return
    yield (accelerometer := _accelerometer_alone(weight))
    up = Direction.of(weight.in_body)
    axis, tilt = nearest_axis(up.mean)
    figures = {"tilt_deg": tilt, "scatter_deg": up.scatter}
    if accelerometer.figures and up.scatter < MAX_SCATTER:
        text = f"Up is {tilt:.0f}° from the sensor's {axis} axis, if it reads +g upwards (REP 145)."
        yield Fact("up", True, text, figures)
    else:
        yield Fact("up", False, "Which way is up: no axis of the sensor stayed up.", figures)
    if rates:
        yield gyro.unit_by_gravity(rates, force, clock.real)
