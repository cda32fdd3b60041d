"""`convert`: numbers in one format to numbers in another, for one rotation or an array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quat_ros.core.backend import ARRAYS, FLOATS, Reals, refusal
from quat_ros.core.errors import QuatRosError, RotationError
from quat_ros.core.formats import FORMATS, NOT_FINITE, Format, parse_format

_SEQUENCES = (tuple, list)
_BLOCK = 8192  # rows at a time, so that a formula's temporaries stay in the CPU's cache


def convert(values: ArrayLike, source: str, target: str) -> Any:
    """Convert rotations from the format `source` to the format `target`.

    One rotation in a list or tuple gives a tuple of floats. An array or nested list holds a
    rotation along its last axis (matrices may be 3×3) and gives an array of the same leading
    shape. Quaternions come out with unit norm. Raises `QuatRosError` for numbers that are no
    rotation, naming the row in a batch.
    """
    try:
        # The short way, for one rotation of plain finite floats: only those sum to such a float.
        reader, writer = FORMATS[source], FORMATS[target]
        one: Any = values
        plain = type(one) in _SEQUENCES and len(one) == reader.size
        plain = plain and type(total := sum(one, 0.0)) is float and total - total == 0.0
    except (KeyError, TypeError, ValueError, OverflowError):
        reader, writer, plain = parse_format(source), parse_format(target), False
    if plain:
        return writer.encode(reader.decode(one, FLOATS), FLOATS)
    array = _as_rows(values, reader)
    if array.ndim > 1:
        return _convert_rows(array, reader, writer)
    result = writer.encode(reader.read(tuple(array.tolist())), FLOATS)
    return np.array(result) if isinstance(values, np.ndarray) else result


def as_array(values: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise QuatRosError(f"expected real numbers in rows of equal length, got {values!r:.80}")


def _as_rows(values: ArrayLike, reader: Format) -> NDArray[np.float64]:
    array = np.atleast_1d(as_array(values))
    if reader.size == 9 and array.shape[-2:] == (3, 3):
        return array.reshape(*array.shape[:-2], 9)
    if array.shape[-1] != reader.size:
        shape = f" in each row of shape {array.shape}" if array.ndim > 1 else ""
        raise reader.wrong_count(f"{array.shape[-1]}{shape}")
    return array


def _convert_rows(array: NDArray[np.float64], reader: Format, writer: Format) -> Any:
    rows = array.reshape(-1, reader.size)
    out = np.empty((len(rows), writer.size))
    for start in range(0, len(rows), _BLOCK):
        columns = np.ascontiguousarray(rows[start : start + _BLOCK].T)
        try:
            if not (finite := np.isfinite(columns)).all():
                raise refusal(finite.all(axis=0), "not_finite", NOT_FINITE)
            with np.errstate(over="ignore", invalid="ignore"):  # the formulas check for both
                result: Reals = writer.encode(reader.decode(tuple(columns), ARRAYS), ARRAYS)
        except RotationError as error:
            row = np.unravel_index(start + error.row[0], array.shape[:-1])
            raise RotationError(error.cause, error.text, tuple(map(int, row))) from None
        for n, column in enumerate(result):
            out[start : start + _BLOCK, n] = column
    return out.reshape(*array.shape[:-1], writer.size)
