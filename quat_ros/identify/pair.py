"""`align`: the parameters that make one stream agree with a reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from quat_ros.core.errors import QuatRosError
from quat_ros.identify import contest
from quat_ros.identify.geometry import Array, turn_angle
from quat_ros.identify.naming import (
    BODIES,
    USUAL_WORLDS,
    WORLDS,
    literal,
    nearest_axes,
    nearest_axis,
)
from quat_ros.identify.readings import Reading, candidates, families, in_words
from quat_ros.identify.series import Clock, Series, duration, swept, vectors
from quat_ros.identify.single import identify
from quat_ros.identify.verdict import Candidate, Fact, Progress, Verdict
from quat_ros.identify.witnesses import position
from quat_ros.identify.witnesses.reference import Alignment, Reference

MAX_DOUBT = 5.0  # degrees, as 3σ, beyond which a rotation is open
MAX_LAG_DOUBT = 0.03  # seconds
MAX_DRIFT = 10.0  # degrees over the recording, beyond which no one offset is right
_ROUNDING = 0.05  # degrees
_TURN = "Turn both together by 45° or more about two or more axes, for ten seconds."
_COMMON = {"enu": 0.0, "flu": 0.0, "ned": 0.5, "frd": 0.5, "nwu": 1.0, "rdf": 1.0}


@dataclass(frozen=True, eq=False)
class _Explanation:
    """W = offset·world and Bᵀ = mount·body, where None is the identity."""

    reading: Reading
    fit: Alignment
    world: str
    offset: Array | None
    body: str
    mount: Array | None

    @property
    def oddity(self) -> float:
        named = sum(_COMMON.get(w, 1.5 if w[2] in "ud" else 2.5) for w in (self.world, self.body))
        rests = (rest for rest in (self.offset, self.mount) if rest is not None)
        # A turn about the vertical is plainer than one that tilts it.
        return self.reading.oddity + named + sum(3.0 + (rest[2, 2] < 0.99) for rest in rests)


def align(source: Series, reference: Series, progress: Progress | None = None) -> Verdict:
    """Find the parameters that turn `source` into `reference`, which is xyzw in ENU and FLU."""
    report = progress or (lambda done: None)
    clock, other = (Clock.of(s.times, len(s)) for s in (source, reference))
    if not (timed := clock.real and other.real):
        if len(source) != len(reference):
            raise QuatRosError(
                f"with no times rows pair up, but the source has {len(source)} and the reference"
                f" {len(reference)}"
            )
        clock = other = Clock.of(None, len(source))
    verdict = Verdict(len(source), duration(clock.times) if timed else None, ())

    def conclude(*facts: Fact) -> Verdict:
        report(1.0)
        return replace(verdict, facts=facts)

    def cannot(why: str, *more: Fact) -> Verdict:
        return conclude(Fact("reading", False, f"Cannot tell: {why}"), *more)

    readings, rows = candidates(source, clock.times, clock.shared)
    _, known = candidates(replace(reference, format="xyzw"), other.times, other.shared)
    if source.numbers is None or reference.numbers is None or min(len(rows), len(known)) < 2:
        return cannot(f"the {'source' if len(rows) < 2 else 'reference'} has no orientation.")
    times, numbers = clock.times[rows], source.numbers[rows]
    turns = other.times[known], Reading("xyzw", False).read(reference.numbers[known])
    if not (witness := Reference(*turns, timed)).usable:
        return cannot(f"too little motion. {_TURN}")

    groups, fits = families(readings, numbers.shape[1]), {}
    for n, group in enumerate(groups):
        q = group[0].read(numbers)
        if fit := witness.fit(times, q, witness.lag(times, q)):
            fits[n] = fit
        report(0.9 * (n + 1) / len(groups))
    left = _unbeaten({n: fit for n, fit in fits.items() if witness.follows(fit)}, fits)
    ranked = sorted(fits.items(), key=lambda at: (at[0] not in left, round(at[1].residual, 2)))
    table = [Candidate(str(r), n in left, fit.figures) for n, fit in ranked for r in groups[n]]
    verdict = replace(verdict, candidates=tuple(table))
    if not left:
        return cannot(
            "no reading follows the reference. Were the two fixed to one body, and recorded at the"
            " same time?"
        )
    best = fits[left[0]]
    if len(left) > 1 or best.one_axis:
        alike = [r for n in left for r in groups[n]]
        lag = _lag([fits[n] for n in left]) if timed else ()
        upright = [n for n in left if min(fits[n].world[2, 2], fits[n].body[2, 2]) > 0.95]
        if numbers.shape[1] == 1 and len(upright) == 1:
            return conclude(*_bare_heading(groups[upright[0]][0], fits[upright[0]]), *lag)
        if not best.one_axis:
            return cannot(f"{in_words(alike)} fit alike. {_TURN}", *lag)
        why = (
            "they turned together about one axis only. That leaves open whether the orientation is"
            f" inverted, and how the source is turned about that axis. {_TURN}"
        )
        return cannot(why, _shared_axis(alike[0], swept(*turns), best), *lag)

    twins = {
        r: fit for r in groups[left[0]] if (fit := witness.fit(times, r.read(numbers), best.lag))
    }
    if not twins:  # at the refined lag, too few windows are left
        return cannot(f"too little motion while both were recorded. {_TURN}")
    has_vectors = source.gyro is not None or source.accel is not None
    own = identify(source, only=twins) if has_vectors else None
    if own and own.settled:  # the source's own vectors need the twin whose body is theirs
        twins = {r: f for r, f in twins.items() if str(r) == own.candidates[0].name} or twins
    here = vectors(clock.times[clock.shared] - best.lag, _part(source.position, clock))
    there = vectors(other.times[other.shared], _part(reference.position, other))
    worlds = [fit.world for fit in twins.values()]
    travels = position.travels(here, there, turns, worlds) if here and there else {}
    scales = {
        r: travels[n].scale if travels else 1.0
        for n, r in enumerate(twins)
        if n in travels or not travels
    }
    options = [_explain(r, twins[r], float(np.sign(scale))) for r, scale in scales.items()]
    plainest = min(options, key=lambda option: option.oddity)
    facts = [*_describe(plainest, [r for r in scales if r != plainest.reading])]
    facts += _lag([plainest.fit]) if timed else ()
    facts += _positions(list(scales.values()) if travels else [], scales[plainest.reading])
    facts += [f for f in own.facts if f.name.endswith("_unit")] if own else []
    facts += _accelerometer_sign(own, plainest) if own else ()
    table.sort(key=lambda c: c.name != str(plainest.reading))
    return replace(conclude(*facts), candidates=tuple(table))


def _part(rows: Array | None, clock: Clock) -> Array | None:
    return None if rows is None else rows[clock.shared]


def _unbeaten(good: dict[int, Alignment], fits: dict[int, Alignment]) -> list[int]:
    """Angles tell readings apart in slow motion, and rates do so in spite of drift."""
    if not good:
        return []
    angles = min(good.values(), key=lambda fit: fit.residual)
    rates = min(good.values(), key=lambda fit: fit.mismatch)
    return [
        n for n, fit in fits.items()
        if (n in good or np.isfinite(fit.errors + angles.errors).sum() >= contest.ENOUGH)
        and not contest.beats(angles.errors, fit.errors, 0.2)
        and not contest.beats(rates.rate_errors, fit.rate_errors, 0.02)
    ]  # fmt: skip


def _wanders(fit: Alignment) -> bool:
    return fit.doubts[0] > MAX_DOUBT or abs(fit.drift) > MAX_DRIFT


def _explain(reading: Reading, fit: Alignment, hand: float) -> _Explanation:
    """Snap W and B to named axes where they are within the noise. −W and −B are their mirror."""
    w, b = hand * fit.world, hand * fit.body.T
    world, body = nearest_axes(w, WORLDS), nearest_axes(b, BODIES)
    off_world = turn_angle(w @ WORLDS[world].T) - fit.doubts[0] - _ROUNDING
    named_world = not _wanders(fit) and off_world < abs(fit.drift) / 2.0
    named_body = turn_angle(b @ BODIES[body].T) < fit.doubts[1] + _ROUNDING
    # Their errors offset each other, so the one that stays free has to follow the other.
    if named_body:
        w = hand * fit.world_for(hand * BODIES[body].T)
    elif named_world and off_world < 0.0:
        b = hand * fit.body_for(hand * WORLDS[world]).T
    if not named_world and hand > 0.0:
        world = USUAL_WORLDS[nearest_axis(w[2])[0]]
    if not named_body and hand > 0.0:
        body = "frd" if world == "ned" and b[2, 2] < 0.0 else "flu"
    offset = None if named_world else w @ WORLDS[world].T
    return _Explanation(
        reading, fit, world, offset, body, None if named_body else b @ BODIES[body].T
    )


def _describe(found: _Explanation, twins: list[Reading]) -> Iterator[Fact]:
    fit = found.fit
    text = f"The orientation is {found.reading.meaning}. It follows within {fit.residual:.2f}°."
    if twins:
        text += f" With other axes, {in_words(twins)} would be equivalent; this is the plainest."
    yield Fact("reading", True, text, fit.figures, found.reading.parameters)
    for part, axes, key, rest, doubt in (
        ("world", found.world, "frames.offset", found.offset, fit.doubts[0]),
        ("body", found.body, "frames.mount", found.mount, fit.doubts[1]),
    ):
        figures = {"doubt_deg": doubt}
        cure: dict[str, object] = {} if axes in ("enu", "flu") else {f"input.{part}": axes}
        if fit.doubts[1] > MAX_DOUBT:
            text = f"The {part}'s axes: the fit leaves {min(doubt, 180.0):.0f}° open. {_TURN}"
            yield Fact(part, False, text, figures, reminder=f"input.{part}, {key}: not settled")
        elif rest is None:
            yield Fact(
                part, True, f"The {part} is {axes}, within {doubt + _ROUNDING:.2f}°.", figures, cure
            )
        elif part == "world" and _wanders(fit):
            text = f"The heading's zero: the two drift apart, so no one {key} is right throughout."
            reminder = f"{key}: '{literal(rest)}'  # not settled; right on average only"
            yield Fact(part, False, text, figures, cure, reminder)
        else:
            text = (
                f"The {part} is {axes}, turned by {literal(rest)}, within {doubt + _ROUNDING:.2f}°."
            )
            yield Fact(part, True, text, figures, cure | {key: literal(rest)})
    if abs(fit.drift) > max(1.0, fit.residual):
        text = f"The headings drift apart by {abs(fit.drift):.0f}°, which the residual leaves out."
        yield Fact("drift", True, text, {"degrees": fit.drift})


def _bare_heading(reading: Reading, fit: Alignment) -> Iterator[Fact]:
    """One angle turns about the vertical by definition, which settles its sense."""
    yield Fact("reading", True, f"The angle is {reading}.", fit.figures, reading.parameters)
    whole = fit.world @ fit.body
    turn = np.degrees(np.arctan2(whole[1, 0], whole[0, 0]))
    text = f"The heading's zero and the mount: one angle shows only their sum, {turn:.1f}°."
    reminder = f"frames.offset: 'rpy_deg 0 0 {turn:.1f}'  # not settled; if it faces forwards"
    yield Fact("world", False, text, {"offset_deg": float(turn)}, reminder=reminder)


def _shared_axis(reading: Reading, total: Array, fit: Alignment) -> Fact:
    axis = np.linalg.svd(np.diff(total, axis=0), full_matrices=False)[2][0]
    axis = axis * np.sign(axis[np.argmax(np.abs(axis))])
    (ours, tilt), theirs = nearest_axis(fit.body @ axis), nearest_axis(axis)[0]
    text = (
        f"If the source is '{reading}', the axis is {tilt:.0f}° from its {ours} and nearest the"
        f" reference's {theirs}. About it they agree within {fit.residual:.2g}°, beside a drift of"
        f" {abs(fit.drift):.0f}°."
    )
    return Fact("axis", True, text, {"residual_deg": fit.residual, "drift_deg": fit.drift})


def _lag(fits: list[Alignment]) -> Iterator[Fact]:
    lag = fits[0].lag
    doubt = max(fit.doubts[2] + abs(fit.lag - lag) for fit in fits)
    figures = {"seconds": lag, "doubt": doubt}
    if doubt > MAX_LAG_DOUBT:
        known = f"{lag:.2f} s ± {doubt:.2f} s" if doubt < 1.0 else "unknown"
        text = f"The lag: it is {known}. Start and stop turning more sharply."
        reminder = f"input.time_offset: {-lag:.2f}  # not settled" * (doubt < min(abs(lag), 1.0))
        yield Fact("lag", False, text, figures, reminder=reminder)
    elif abs(lag) <= max(doubt, 0.001):
        yield Fact("lag", True, f"The two keep time, within {max(doubt, 0.001):.3f} s.", figures)
    else:
        way = "late" if lag > 0.0 else "early"
        text = f"The source's stamps are {abs(lag):.3f} s {way}, within {doubt:.3f} s."
        yield Fact("lag", True, text, figures, {"input.time_offset": round(-lag, 4)})


def _positions(scales: list[float], scale: float) -> Iterator[Fact]:
    if len(scales) == 1:
        hand = "right" if scale > 0.0 else "left"
        yield Fact("handedness", True, f"The positions show that the axes are {hand}-handed.")
    else:
        yield Fact(
            "handedness", False,
            "Handedness and the axes of positions. A mirrored or an equivalent reading gives the"
            " same orientation, but other positions and vectors. It takes positions in both"
            " streams that follow each other along two or more axes.",
        )  # fmt: skip
    if scales:
        yield position.unit_fact(scale)


def _accelerometer_sign(own: Verdict, found: _Explanation) -> Iterator[Fact]:
    """The reference knows where up is, which the source alone could only assume."""
    felt = own.parameters.get("input.world")
    if not felt or own.candidates[0].name != str(found.reading) or found.fit.doubts[1] > MAX_DOUBT:
        return
    hand = np.linalg.det(WORLDS[found.world])
    if abs(up := float(hand * found.fit.world[2] @ WORLDS[str(felt)][2])) > 0.9:
        text = f"The accelerometer reads {'+' if up > 0.0 else '−'}g upwards."
        cure = {} if up > 0.0 else {"input.acceleration_inverted": True}
        yield Fact("accelerometer_sign", True, text, {}, cure)
