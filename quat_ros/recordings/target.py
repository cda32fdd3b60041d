"""The file that a conversion writes: its writer, and how it replaces nothing by accident."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from quat_ros.core.errors import QuatRosError
from quat_ros.recordings.replay import Replay


def writer_for(
    target: Path, storage: str
) -> Callable[[Path, Replay], AbstractContextManager[None]]:
    suffix = target.suffix.lower()
    if suffix == ".csv":
        from quat_ros.recordings.writers import csv

        return csv.writing
    if suffix == ".png":
        from quat_ros.recordings.writers import plot

        return plot.writing
    from quat_ros.recordings.writers import bag

    if suffix[1:].isalpha() and len(suffix) <= 5 and suffix not in bag.BARE_FILES:
        raise QuatRosError(f"cannot write {suffix}; use .csv, .png, .mcap, .db3 or a folder's name")
    return partial(bag.writing, storage=storage)


def check_target(source: Path, target: Path, force: bool) -> None:
    if not target.absolute().parent.is_dir():
        raise QuatRosError(f"the folder {target.parent} does not exist")
    if not target.exists() and not target.is_symlink():
        return
    inner, outer = source.resolve(), target.resolve()
    if inner.is_relative_to(outer) or (outer.parent == inner and outer.suffix in (".mcap", ".db3")):
        raise QuatRosError(f"writing {target} would destroy the input")
    if not force:
        raise QuatRosError(f"{target} exists; add --force to replace it")
    if target.is_dir():
        names = [path.name for path in target.iterdir()]
        if any(n != "metadata.yaml" and not n.endswith((".mcap", ".db3")) for n in names):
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
