"""Axis conventions: three letters that say where x, y and z point."""

from quat_ros.core.algebra import cross
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError
from quat_ros.core.matrix import from_matrix, transpose

_DIRECTIONS = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
_WORLD = dict(zip("ewnsud", _DIRECTIONS, strict=True))
_BODY = dict(zip("fblrud", _DIRECTIONS, strict=True))


def is_body(axes: str) -> bool:
    return set(axes) <= set(_BODY)


def parse_body(word: str) -> str:
    return _parse(word, [_BODY], "f/b, l/r and u/d, such as flu or frd, or optical")


def parse_world(word: str) -> str:
    """Accept a world triple, or a body triple for a reference that is itself a body."""
    return _parse(word, [_WORLD, _BODY], "e/w, n/s and u/d, such as enu or ned, or a body's axes")


def _parse(word: str, alphabets: list[dict[str, tuple[int, int, int]]], allowed: str) -> str:
    axes = word.strip().lower()
    axes = "rdf" if axes == "optical" else axes
    for letters in alphabets:
        if len(axes) == 3 and set(axes) <= set(letters):
            x, y, z = (letters[c] for c in axes)
            if cross(x, y) == z:
                return axes
            if cross(y, x) == z:
                last = next(c for c in letters if letters[c] == cross(x, y))
                raise QuatRosError(
                    f"{word!r} is left-handed, which no rotation can convert"
                    f" (did you mean {axes[:2]}{last}?)"
                )
    raise QuatRosError(f"{word!r} names no axes; use one letter each of {allowed}")


def standard_q(axes: str) -> Reals:
    """Return the orientation of parsed axes in ENU, or in FLU for a body's."""
    letters = _WORLD | _BODY
    return from_matrix(transpose(tuple(float(v) for c in axes for v in letters[c])))
