"""Where the heading's zero is: from a magnetometer, or from a vehicle's course over ground."""

from dataclasses import dataclass
from math import degrees, inf, pi, sqrt

import numpy as np

from quat_ros.identify import contest
from quat_ros.identify.geometry import (
    Array,
    continuous,
    integral,
    interpolate,
    matrices,
    mean_rate,
    size,
    unit,
)
from quat_ros.identify.naming import BODIES, axes_in_words
from quat_ros.identify.series import (
    OVERLAP,
    WINDOW,
    Clock,
    Fixes,
    Magnetometer,
    covered,
    present,
    thin,
    vectors,
)

_EARTH = 6_371_000.0  # metres; the flattening changes a course by 0.2° at most
_LEG = 3.0  # seconds over which a course is taken
_SLOWEST = 0.4  # m/s
_FIELD_ROWS = 2 * OVERLAP  # a second's worth


class NoNorth(Exception):
    """The witness cannot tell. The text says why, and what would help."""


@dataclass(frozen=True)
class Bearing:
    offset: float  # degrees about the vertical that bring the world to ENU
    doubt: float  # 3σ; infinite if the witness does not hold still
    scatter: float


def by_field(field: Magnetometer, clock: Clock, times: Array, q: Array, world: Array) -> Bearing:
    """Fit field = Rᵀ·earth + hard iron. `world` takes q's world to one whose z is up."""
    rows = np.asarray(field.vectors, dtype=float)
    own = _clock(field.times, len(rows), clock)
    if not (found := vectors(own.times[own.shared], rows[own.shared])):
        raise NoNorth("the magnetometer gave no field")
    at = thin(found[0], WINDOW / OVERLAP)
    at = at[covered(times, found[0][at], found[0][at])]
    at = at[:: len(at) // 2000 + 1]
    if len(at) < contest.ENOUGH:
        raise NoNorth("the magnetometer's times do not overlap the orientation's")
    rotations = world @ matrices(unit(interpolate(found[0][at], times, continuous(q))))
    seen = found[1][at] - found[1][at].mean(axis=0)  # the mean takes the hard iron with it
    design = (rotations - rotations.mean(axis=0)).transpose(0, 2, 1).reshape(-1, 3)
    if np.linalg.svd(design[:, :2], compute_uv=False)[1] < 0.15 * sqrt(len(at)):
        raise NoNorth("the sensor turned too little to tell the field from its own. Turn it round")
    solve = np.linalg.pinv(design, 0.02)

    def misfit(axes: Array) -> Array:
        turned = (seen @ axes).ravel()
        return size((turned - design @ (solve @ turned)).reshape(-1, 3))

    errors = misfit(np.eye(3))
    best = min(BODIES.values(), key=lambda axes: contest.typical(misfit(axes)))
    if contest.beats(misfit(best), errors, 0.02 * contest.typical(size(seen))):
        raise NoNorth(
            f"the magnetometer does not share the orientation's axes; its own lie along"
            f" {axes_in_words(best)}"
        )
    iron = found[1][at].mean(axis=0) - (solve @ seen.ravel()) @ rotations.mean(axis=0)
    plain, mended = (np.einsum("nij,nj->ni", rotations, found[1][at] - b) for b in (0.0, iron))
    # Indoors the field changes from place to place, and a fitted hard iron would follow that.
    earth = mended if contest.beats(errors, size(plain - plain.mean(axis=0)), 0.0) else plain
    return _bearing(1j * np.conj(earth[:, :2] @ [1.0, 1j]), _FIELD_ROWS)


def by_course(fixes: Fixes, clock: Clock, times: Array, front: Array) -> Bearing:
    """Compare the course with `front`, the vehicle's forward axis in a world whose z is up."""
    places = np.radians(np.column_stack([fixes.longitude, fixes.latitude]))
    own = _clock(fixes.times, len(places), clock)
    kept = own.shared & present(places) & places.any(axis=1)
    at, places = own.times[kept], places[kept]
    first = thin(at, _LEG / OVERLAP)
    last = np.minimum(np.searchsorted(at, at[first] + _LEG), len(at) - 1)
    start, end = at[first], at[last]
    east, north = (((places[last] - places[first] + pi) % (2.0 * pi) - pi) * _EARTH).T
    legs = east * np.cos(places[first, 1]) + 1j * north
    facing = mean_rate(start, end, times, integral(times, front))[:, :2] @ [1.0, 1j]
    good = (np.abs(legs) > _SLOWEST * np.maximum(end - start, _LEG)) & (np.abs(facing) > 0.7)
    good &= covered(times, start, start) & covered(times, end, end) & (end - start < 3.0 * _LEG)
    if good.sum() < contest.ENOUGH:
        raise NoNorth("the vehicle moved too little while both were recorded. Drive forwards")
    return _bearing(legs[good] / facing[good], OVERLAP)


def _bearing(turns: Array, alike: int) -> Bearing:
    """Return the usual argument of complex `turns`, of which `alike` in a row share an error."""
    sizes = np.abs(turns)
    turns = turns / np.maximum(sizes, np.quantile(sizes, 0.75) + 1e-300)  # short ones count less
    mean = turns.mean()
    for _ in range(4):
        errors = np.abs(np.angle(turns * np.conj(mean), deg=True))
        mean = contest.weights(errors) @ turns
    scatter = 1.5 * float(np.median(errors))
    doubt = 3.0 * scatter / sqrt(min(max(len(errors) / alike, 1.0), 40.0))
    steady = np.mean(errors < 45.0) > 0.75
    return Bearing(degrees(np.angle(mean)), doubt if steady else inf, scatter)


def _clock(times: Array | None, count: int, other: Clock) -> Clock:
    own = Clock.of(times, count)
    if own.real and other.real:
        return own
    if count != len(other.times):
        raise NoNorth("with no times, both need the same number of rows")
    return other
