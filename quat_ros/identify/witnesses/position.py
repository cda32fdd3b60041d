"""Positions turn with the world alone, so they show what rotations cannot: a mirror, and a unit."""

from dataclasses import dataclass

import numpy as np

from quat_ros.identify import contest
from quat_ros.identify.geometry import Array, continuous, interpolate, matrices, size, unit
from quat_ros.identify.series import OVERLAP, WINDOW, covered, thin
from quat_ros.identify.verdict import Fact

_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}


@dataclass(frozen=True, eq=False)
class Travel:
    scale: float  # metres in the source's unit; negative for a left-handed source
    errors: Array  # as a share of the reference's travel


def travels(
    source: tuple[Array, Array], reference: tuple[Array, Array], turns: tuple[Array, Array],
    worlds: list[Array],
) -> dict[int, Travel]:  # fmt: skip
    """Fit reference = scale·W·source + origin + R·lever for each W, and keep those that fit."""
    rows = thin(reference[0], WINDOW / OVERLAP)
    at = reference[0][rows]
    rows = rows[covered(source[0], at, at) & covered(turns[0], at, at)]
    rows = rows[:: len(rows) // 2000 + 1]
    if len(rows) < contest.ENOUGH:
        return {}
    at = reference[0][rows]
    rotations = matrices(unit(interpolate(at, turns[0], continuous(turns[1]))))
    levers = (rotations - rotations.mean(axis=0)).reshape(-1, 3)
    solve = np.linalg.pinv(levers, 1e-6)

    def own(places: Array) -> Array:
        """Take out what an origin and a lever arm could explain."""
        flat = (places - places.mean(axis=0)).ravel()
        return np.asarray(flat - levers @ (solve @ flat)).reshape(-1, 3)

    wanted, places, fits = own(reference[1][rows]), interpolate(at, *source), {}
    if (travel := contest.typical(size(wanted))) < 0.005:
        return {}
    for n, world in enumerate(worlds):
        moved = own(places @ world.T)
        scale = float(np.sum(moved * wanted) / (np.sum(moved * moved) + 1e-30))
        fits[n] = Travel(scale, size(scale * moved - wanted) / travel)
    best = min((fit.errors for fit in fits.values()), key=contest.typical)
    if not contest.fits(1.5 * contest.typical(best), len(best)):
        return {}
    return {n: fit for n, fit in fits.items() if not contest.beats(best, fit.errors, 0.03)}


def unit_fact(scale: float) -> Fact:
    figures = {"metres": abs(scale)}
    for name, metres in _UNITS.items():
        if 0.85 < abs(scale) / metres < 1.15:
            cure = {} if name == "m" else {"input.length_unit": name}
            return Fact("length_unit", True, f"Positions are in {name}.", figures, cure)
    text = f"The positions' unit: one is {abs(scale):.3g} m, which is not m, cm or mm."
    return Fact("length_unit", False, text, figures)
