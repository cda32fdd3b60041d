"""`quat_ros convert`: runs a recording through the pipeline."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import Progress

from quat_ros.cli import options
from quat_ros.core.errors import QuatRosError, printable

if TYPE_CHECKING:
    from quat_ros.recordings.replay import Replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", type=Path, metavar="IN",
        help="a ROS 2 bag (a folder, a .mcap or a .db3) or a ROS 1 .bag",
    )  # fmt: skip
    parser.add_argument(
        "target", type=Path, metavar="OUT",
        help="a .csv, a .png, or a ROS 2 bag (a folder, a .mcap or a .db3)",
    )  # fmt: skip
    parser.add_argument("-f", "--force", action="store_true", help="replace OUT if it exists")
    parser.add_argument(
        "--storage", choices=("mcap", "sqlite3"), default="mcap",
        help="for a bag's folder (default: mcap)",
    )  # fmt: skip
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    from quat_ros.recordings.readers.bag import Recording
    from quat_ros.recordings.replay import Replay
    from quat_ros.recordings.target import check_target, staged, writer_for

    writing = writer_for(args.target, args.storage)
    check_target(args.source, args.target, args.force)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up too
    with closing(Recording(args.source)) as recording, staged(args.target) as draft:
        replay = Replay(recording, options.parameters(args))
        with writing(draft, replay):
            _show_progress(replay)
        for line in _summary(replay):
            print(printable(line))
        healths = [stream.health for stream in replay.streams.values()]
        if not any(health.published or health.vectors_only for health in healths):
            raise QuatRosError("no sample could be converted, so nothing was written")
        check_target(args.source, args.target, args.force)
    print(printable(f"Wrote {args.target}"))


def _show_progress(replay: "Replay") -> None:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Converting", total=replay.total)
        for count in replay.run():
            if count % 500 == 0:
                bar.update(task, completed=count)
            if count % 100_000 == 0 and not console.is_terminal:
                print(f"{count} of {replay.total} messages", file=sys.stderr)


def _summary(replay: "Replay") -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in replay.binder.warnings)
    for name, stream in replay.streams.items():
        health, counts = stream.health, stream.health.counts()
        topic, kind = replay.inputs.get(name, ("tf", "a pair of frames"))
        preset = replay.binder.presets.get(name)
        yield (
            f"{stream.settings.prefix.replace('.', ': ')}{topic} ({kind}"
            f"{f', preset {preset}' if preset else ''}): {health.received} read,"
            f" {health.published} written, {counts['rejected']} rejected"
        )
        for cause, count in health.rejected.items():
            yield f"  {count} {cause}: {health.reasons[cause]}"
        if health.vectors_only:
            yield f"  {health.vectors_only} of these still give their vectors to imu and message"
        warnings = [*health.notes, *health.concerns.values(), replay.streams.unlinked.get(name)]
        yield from (f"  Warning: {warning}" for warning in warnings if warning)
