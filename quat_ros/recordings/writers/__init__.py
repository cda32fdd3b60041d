"""One file for each type of recording that can be written. Each is imported only when needed."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from importlib import import_module
from pathlib import Path

from quat_ros.core.errors import QuatRosError
from quat_ros.recordings.replay import Replay

# It points the streams at a file, which is whole once the context ends.
Writing = Callable[[Path, Replay], AbstractContextManager[None]]

ORIENTATIONS_ONLY = {".csv": "csv", ".tum": "tum", ".png": "plot"}


def writer_for(target: Path, storage: str, replace: bool) -> Writing:
    suffix = target.suffix.lower()
    if suffix in ORIENTATIONS_ONLY:
        if replace:
            raise QuatRosError(f"--replace writes a bag, and not a {suffix}")
        return _writing(ORIENTATIONS_ONLY[suffix])
    bags = (".mcap", ".db3", ".bag") if replace else (".mcap", ".db3")
    if suffix[1:].isalpha() and (len(suffix) <= 5 or suffix == ".kitti") and suffix not in bags:
        known = ", ".join([*ORIENTATIONS_ONLY, *bags])
        raise QuatRosError(f"cannot write {suffix}; use {known} or a folder's name")
    return partial(_writing("repaired_bag" if replace else "bag"), storage=storage)


def _writing(name: str) -> Callable[..., AbstractContextManager[None]]:
    return import_module(f"{__name__}.{name}").writing  # type: ignore[no-any-return]
