"""The words that say how numbers encode a rotation, and literals such as `rpy_deg 0 0 90`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isfinite, pi, tau

from quat_ros.core import algebra, axis_angle, matrix
from quat_ros.core.backend import FLOATS, Backend, Reals
from quat_ros.core.errors import QuatRosError, RotationError, suggest
from quat_ros.core.euler import CONVENTIONS, Convention

Formula = Callable[[Reals, Backend], Reals]


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    size: int
    decode: Formula  # finite numbers to a unit quaternion
    encode: Formula  # a unit quaternion to numbers
    angles: tuple[int, ...] = ()  # which of the numbers are angles

    def read(self, numbers: Reals) -> Reals:
        """Check one rotation's floats, and return its unit quaternion."""
        if len(numbers) != self.size:
            raise self.wrong_count(len(numbers))
        if not isfinite(sum(numbers)) and not all(map(isfinite, numbers)):
            raise RotationError("not_finite", NOT_FINITE)
        return self.decode(numbers, FLOATS)

    def wrong_count(self, got: object) -> RotationError:
        plural = "s" if self.size > 1 else ""
        return RotationError(
            "wrong_count", f"{self.name} takes {self.size} number{plural}, got {got}"
        )


NOT_FINITE = "a number is not finite (NaN or infinity)"
_RPY = CONVENTIONS["rpy"]


def _from_yaw(numbers: Reals, xp: Backend) -> Reals:
    return axis_angle.from_axis_angle((0.0 * numbers[0], 0.0, 1.0, numbers[0]), xp)


def _to_heading(q: Reals, xp: Backend) -> Reals:
    # The second remainder is for tiny negative angles, whose first one rounds up to a full turn.
    return ((pi / 2.0 - _RPY.to_angles(q, xp)[2]) % tau % tau,)


def _in_degrees(base: Format) -> Format:
    def scaled(numbers: Reals, factor: float) -> Reals:
        return tuple([v * factor if n in base.angles else v for n, v in enumerate(numbers)])

    return replace(
        base,
        name=f"{base.name}_deg",
        decode=lambda numbers, xp: base.decode(scaled(numbers, pi / 180.0), xp),
        encode=lambda q, xp: scaled(base.encode(q, xp), 180.0 / pi),
    )


_BASE = [
    Format("xyzw", 4, algebra.normalize, lambda q, xp: q),
    Format(
        "wxyz",
        4,
        lambda v, xp: algebra.normalize((v[1], v[2], v[3], v[0]), xp),
        lambda q, xp: (q[3], q[0], q[1], q[2]),
    ),
    Format("matrix", 9, matrix.from_matrix, matrix.to_matrix),
    Format(
        "matrix_columns",
        9,
        lambda v, xp: matrix.from_matrix(matrix.transpose(v), xp),
        lambda q, xp: matrix.transpose(matrix.to_matrix(q)),
    ),
    Format("axis_angle", 4, axis_angle.from_axis_angle, axis_angle.to_axis_angle, (3,)),
    Format("rotvec", 3, axis_angle.from_rotvec, axis_angle.to_rotvec, (0, 1, 2)),
    Format("gibbs", 3, axis_angle.from_gibbs, axis_angle.to_gibbs),
    Format("yaw", 1, _from_yaw, lambda q, xp: _RPY.to_angles(q, xp)[2:], (0,)),
    Format("heading", 1, lambda v, xp: _from_yaw((pi / 2.0 - v[0],), xp), _to_heading, (0,)),
    *(Format(name, 3, c.to_quaternion, c.to_angles, (0, 1, 2)) for name, c in CONVENTIONS.items()),
]
FORMATS = {f.name: f for f in (*_BASE, *(_in_degrees(f) for f in _BASE if f.angles))}


@lru_cache(maxsize=256)
def parse_format(word: str) -> Format:
    name = str(word).strip().lower()
    if name in FORMATS:
        return FORMATS[name]
    if f"s{name}" in FORMATS:
        raise QuatRosError(
            f"format {word!r} is ambiguous: use s{name} (static axes) or r{name} (rotating axes)"
        )
    raise QuatRosError(
        f"unknown format {word!r}{suggest(name, FORMATS)}; use xyzw, wxyz, matrix, matrix_columns,"
        " gibbs, or with an optional _deg: rpy, ypr, an Euler code such as rzxz, axis_angle,"
        " rotvec, yaw, heading"
    )


def parse_convention(word: str) -> Convention:
    name = parse_format(word).name
    if name not in CONVENTIONS:
        raise QuatRosError(
            f"{word!r} is not an Euler convention; use rpy, ypr or a code such as rzxz,"
            " without a unit"
        )
    return CONVENTIONS[name]


def split_literal(text: str) -> list[str]:
    """Split pasted text into words, dropping commas and brackets."""
    return re.findall(r"[^\s,;:()\[\]{}]+", text.replace("−", "-"))


def parse_literal(text: str) -> Reals:
    """Return the unit quaternion of a format followed by its numbers."""
    word, *numbers = split_literal(text) or [""]
    if not word[:1].isalpha():
        raise QuatRosError(f"{text!r} must start with a format, as in 'rpy_deg 0 0 90'")
    form = parse_format(word)
    try:
        values = tuple(map(float, numbers))
    except ValueError:
        raise QuatRosError(f"{text!r} must have only numbers after {word}") from None
    return form.read(values)


def looks_like_degrees(literal: str) -> bool:
    """Tell whether a valid literal is in radians, and yet has an angle of over a full turn."""
    if not (words := split_literal(literal)):
        return False
    form = parse_format(words[0])
    return "_deg" not in form.name and any(abs(float(words[n + 1])) > tau for n in form.angles)
