"""`convert` against scipy on a million rotations, and against transforms3d on one."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from timeit import timeit
from typing import Any
from unittest.mock import patch

from scipy.spatial.transform import Rotation
from transforms3d import euler, quaternions

from benchmarks.report import Row, ratio
from quat_ros import Quaternion, convert, converter

_SCIPY: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "xyzw": (Rotation.from_quat, Rotation.as_quat),
    "rpy": (partial(Rotation.from_euler, "xyz"), lambda r: r.as_euler("xyz")),
    "matrix": (Rotation.from_matrix, Rotation.as_matrix),
    "rotvec": (Rotation.from_rotvec, Rotation.as_rotvec),
}


def _race(contenders: list[Callable[[], Any]], rounds: int, calls: int) -> list[float]:
    """Return each one's median seconds a call, taking turns."""
    times = [[timeit(f, number=calls) / calls for f in contenders] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def _on_one_thread(run: Callable[[], Any]) -> None:
    with patch.dict(os.environ, QUAT_ROS_THREADS="1"):
        run()


def _with_scipy(values: Any, source: str, target: str) -> Any:
    return _SCIPY[target][1](_SCIPY[source][0](values))


def arrays(rounds: int) -> Iterator[Row]:
    rotations = Quaternion.random(1_000_000, seed=1)
    for source in _SCIPY:
        values = rotations.as_format(source)
        values = values.reshape(-1, 3, 3) if source == "matrix" else values
        for target in (name for name in _SCIPY if name != source):
            ours, theirs = (partial(f, values, source, target) for f in (convert, _with_scipy))
            a, b, c = _race([ours, partial(_on_one_thread, ours), theirs], min(rounds, 3), 1)
            figures = f"convert {a * 1e3:.0f}, on one thread {b * 1e3:.0f}, scipy {c * 1e3:.0f}"
            yield Row(
                f"A million, {source} to {target}, ms",
                figures,
                f"{c / a:.2f}×; {c / b:.2f}× on one",
            )


def single(rounds: int) -> Iterator[Row]:
    rpy = (0.1, 0.2, 0.3)
    q, flat = convert(rpy, "rpy", "wxyz"), convert(rpy, "rpy", "matrix")
    matrix = quaternions.quat2mat(q)
    races = {
        ("wxyz", "rpy"): (q, lambda: euler.quat2euler(q)),
        ("rpy", "wxyz"): (rpy, lambda: euler.euler2quat(*rpy)),
        ("wxyz", "matrix"): (q, lambda: quaternions.quat2mat(q)),
        ("matrix", "wxyz"): (flat, lambda: quaternions.mat2quat(matrix)),
    }
    for (source, target), (values, theirs) in races.items():
        a, b, c = _race([*_ours(values, source, target), theirs], 3 * rounds, 5000)
        figures = f"converter {a * 1e6:.2f}, convert {b * 1e6:.2f}, transforms3d {c * 1e6:.2f}"
        yield ratio(f"One, {source} to {target}, µs", figures, c / a)


def _ours(values: Any, source: str, target: str) -> list[Callable[[], Any]]:
    run = converter(source, target)
    return [lambda: run(values), lambda: convert(values, source, target)]
