"""The file that a conversion writes, and how it replaces nothing by accident."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from quat_ros.core.errors import QuatRosError

_BAG_FILES = (".mcap", ".db3")


def check_target(source: Path, target: Path, force: bool) -> None:
    if not target.absolute().parent.is_dir():
        raise QuatRosError(f"the folder {target.parent} does not exist")
    if target.suffix.lower() == ".db3" and os.path.exists(f"{target}-wal"):
        raise QuatRosError(f"{target}-wal is left from a recording, and would spoil {target}")
    if not target.exists() and not target.is_symlink():
        return
    inner, outer = source.resolve(), target.resolve()
    inner = inner.parent if inner.name == "metadata.yaml" else inner
    if inner.is_relative_to(outer) or (outer.parent == inner and outer.suffix in _BAG_FILES):
        raise QuatRosError(f"writing {target} would destroy the input")
    if not force:
        raise QuatRosError(f"{target} exists; add --force to replace it")
    if target.is_dir():
        names = [path.name for path in target.iterdir()]
        if any(n != "metadata.yaml" and not n.endswith(_BAG_FILES) for n in names):
            raise QuatRosError(f"{target} holds more than a bag, so it is not replaced")


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Give a place to write beside `target`, and move the result there only on success."""
    with TemporaryDirectory(prefix=".quat_ros-", dir=target.absolute().parent) as scratch:
        draft = Path(scratch, "new", target.name)
        draft.parent.mkdir()
        yield draft
        if target.exists() and (target.is_dir() or draft.is_dir()):
            target.rename(Path(scratch, "old"))
        draft.replace(target)
