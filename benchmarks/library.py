"""`convert` against scipy on a million rotations, and against transforms3d on one."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from timeit import timeit
from typing import Any

from scipy.spatial.transform import Rotation
from transforms3d import euler, quaternions

from benchmarks.report import Row, ratio
from quat_ros import Quaternion, convert

_SCIPY: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "xyzw": (Rotation.from_quat, Rotation.as_quat),
    "rpy": (partial(Rotation.from_euler, "xyz"), lambda r: r.as_euler("xyz")),
    "matrix": (Rotation.from_matrix, Rotation.as_matrix),
    "rotvec": (Rotation.from_rotvec, Rotation.as_rotvec),
}


def _race(
    ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int, calls: int
) -> list[float]:
    """Return each one's median seconds a call, taking turns."""
    times = [[timeit(f, number=calls) / calls for f in (ours, theirs)] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def _with_scipy(values: Any, source: str, target: str) -> Any:
    return _SCIPY[target][1](_SCIPY[source][0](values))


def arrays(rounds: int) -> Iterator[Row]:
    rotations = Quaternion.random(1_000_000, seed=1)
    for source in _SCIPY:
        values = rotations.as_format(source)
        values = values.reshape(-1, 3, 3) if source == "matrix" else values
        for target in (name for name in _SCIPY if name != source):
            ours, theirs = (partial(f, values, source, target) for f in (convert, _with_scipy))
            a, b = _race(ours, theirs, min(rounds, 3), 1)
            figures = f"convert {a * 1e3:.0f}, scipy {b * 1e3:.0f}"
            yield ratio(f"A million, {source} to {target}, ms", figures, b / a)


def single(rounds: int) -> Iterator[Row]:
    rpy = (0.1, 0.2, 0.3)
    q, flat = convert(rpy, "rpy", "wxyz"), convert(rpy, "rpy", "matrix")
    matrix = quaternions.quat2mat(q)
    races = {
        "wxyz to rpy": (lambda: convert(q, "wxyz", "rpy"), lambda: euler.quat2euler(q)),
        "rpy to wxyz": (lambda: convert(rpy, "rpy", "wxyz"), lambda: euler.euler2quat(*rpy)),
        "wxyz to matrix": (lambda: convert(q, "wxyz", "matrix"), lambda: quaternions.quat2mat(q)),
        "matrix to wxyz": (
            lambda: convert(flat, "matrix", "wxyz"),
            lambda: quaternions.mat2quat(matrix),
        ),
    }
    for name, (ours, theirs) in races.items():
        a, b = _race(ours, theirs, 3 * rounds, 5000)
        figures = f"convert {a * 1e6:.2f}, transforms3d {b * 1e6:.2f}"
        yield ratio(f"One, {name}, µs", figures, b / a)
