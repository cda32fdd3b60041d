"""The ways to read a device's numbers as rotations."""

from contextlib import suppress
from dataclasses import dataclass
from math import tau

import numpy as np

from quat_ros.core.conversion import convert
from quat_ros.core.errors import QuatRosError, RotationError
from quat_ros.core.formats import FORMATS, parse_format
from quat_ros.identify.geometry import Array, Rows, between, inverse, size
from quat_ros.identify.series import Series, present, thin

_ALIASES = ("sxyz", "rzyx")  # of rpy and ypr
_USUAL = ("xyzw", "wxyz", "rpy", "ypr")


@dataclass(frozen=True)
class Reading:
    format: str
    inverted: bool

    def __str__(self) -> str:
        return f"{self.format}, inverted" if self.inverted else self.format

    @property
    def meaning(self) -> str:
        way = "world-to-body (inverted)" if self.inverted else "body-to-world (not inverted)"
        return f"{self.format}, {way}"

    @property
    def parameters(self) -> dict[str, object]:
        return {"input.format": self.format, "input.inverted": self.inverted}

    @property
    def oddity(self) -> float:
        return 0.6 * self.inverted + 0.9 * (self.format.removesuffix("_deg") not in _USUAL)

    def read(self, numbers: Array) -> Array:
        q: Array = convert(numbers, self.format, "xyzw")
        return inverse(q) if self.inverted else q


def candidates(series: Series, times: Array, among: Rows) -> tuple[list[Reading], Rows]:
    """Return the readings, plainest first, and the thinned rows that all of them can read."""
    numbers = series.numbers
    if numbers is None or not numbers[among & present(numbers)].any():
        return [], np.zeros(0, int)
    count = numbers.shape[1]
    rows = np.flatnonzero(among & present(numbers) & (numbers.any(axis=1) | (count < 4)))
    names = [parse_format(series.format).name] if series.format else _plausible(numbers[rows])
    rows = rows[thin(times[rows])]
    probe = numbers[rows[:: len(rows) // 8 + 1]]
    names = [name for name in names if _readable(probe, name).mean() > 0.5]
    if not names:
        raise QuatRosError(
            f"these {count} numbers are no rotation in {series.format or 'any format'}"
        )
    for name in names if count > 3 else ():
        rows = rows[_readable(numbers[rows], name)]
    readings = [Reading(name, inverted) for inverted in (False, True) for name in names]
    if count not in (3, 4) and len(names) > 1 and len(rows) > 1:
        # A matrix by columns is the inverse of that by rows, and a heading turns against a yaw.
        some = numbers[rows[:: len(rows) // 64 + 1]]
        turns = {r: between(r.read(some[:1]), r.read(some)) for r in readings}
        plain = [turns[r] for r in readings if not r.inverted]
        repeats = {r for r in readings if any(np.allclose(turns[r], other) for other in plain)}
        readings = [r for r in readings if not (r.inverted and r in repeats)]
    return sorted(readings, key=lambda r: r.oddity), rows


def families(readings: list[Reading], count: int) -> list[list[Reading]]:
    """Group the readings that differ, for any numbers, only by fixed world and body rotations."""
    if count not in (3, 4):
        return [[reading] for reading in readings]
    probe, groups = np.sin(np.arange(1.0, 4 * count + 1) ** 2).reshape(4, count), {}
    for reading in readings:
        q = reading.read(probe)
        turns = between(q[:1], q[1:])
        # Such rotations turn these three vectors as one, keeping their sizes and handedness.
        key = (*np.round(np.log(size(turns)), 6), np.linalg.det(turns) > 0.0)
        groups[reading] = key
    return [[r for r in readings if groups[r] == key] for key in dict.fromkeys(groups.values())]


def _plausible(numbers: Array) -> list[str]:
    names = [name for name in FORMATS if name.removesuffix("_deg") not in _ALIASES]
    if numbers.shape[1] == 4:
        whole, axis = (_variation(size(part)) for part in (numbers, numbers[:, :3]))
        if whole < min(0.02, 10.0 * axis + 1e-3):
            return ["xyzw", "wxyz"]
    small = np.quantile(np.abs(numbers), 0.99) < tau + 0.01
    turns = np.abs(np.diff(numbers, axis=0)) / (tau if small else 360.0)
    if numbers.shape[1] < 4 and (np.abs(turns - 1.0) < 0.05).any():  # a wrap gives the unit away
        return [n for n in names if n.endswith("_deg") != small or not FORMATS[n].angles]
    if not small:  # an Euler angle may be unwrapped, but this many turns are no rotation vector
        names = [name for name in names if name != "rotvec"]
    return sorted(names, key=lambda name: name.endswith("_deg") == small)


def _variation(sizes: Array) -> float:
    low, middle, high = np.quantile(sizes, [0.1, 0.5, 0.9])
    return float((high - low) / (middle or 1.0))


def _readable(numbers: Array, name: str) -> Rows:
    with suppress(QuatRosError):
        try:
            return np.ones(len(convert(numbers, name, "xyzw")), bool)
        except RotationError as error:
            if error.row and len(numbers) > 1:
                halves = np.array_split(numbers, 2)
                return np.concatenate([_readable(half, name) for half in halves])
    return np.zeros(len(numbers), bool)


def in_words(readings: list[Reading]) -> str:
    names = [f"'{reading}'" for reading in readings]
    names = [*names[:4], f"{len(names) - 4} more"] if len(names) > 5 else names
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
