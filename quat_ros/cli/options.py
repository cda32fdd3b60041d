"""The options that give a verb the node's parameters."""

import argparse
from math import inf
from pathlib import Path

from quat_ros.core.errors import QuatRosError
from quat_ros.settings.overrides import DEFAULT_NODE, nodes_in, values_for
from quat_ros.settings.params_file import read_sections
from quat_ros.settings.per_stream import SINGLE
from quat_ros.settings.table import STREAMS


def seconds(text: str) -> float:
    if not 0.0 < (value := float(text)) < inf:
        raise argparse.ArgumentTypeError("expected a positive number of seconds")
    return value


def add_parameters(parser: argparse.ArgumentParser, files: bool = True) -> None:
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NAME:=VALUE",
        help="set one of the node's parameters; it wins over a file",
    )  # fmt: skip
    if files:
        parser.add_argument(
            "--params-file", action="append", default=[], type=Path, metavar="FILE",
            help="read the node's parameters from a file",
        )  # fmt: skip
    parser.add_argument("--node", metavar="NAME", help="whose parameters to take from a file")


def parameters(args: argparse.Namespace) -> dict[str, object]:
    sections = [section for path in args.params_file for section in read_sections(path)]
    nodes = nodes_in(sections, args.node)
    if len(nodes) > 1 and DEFAULT_NODE not in nodes:
        raise QuatRosError(f"the parameters are for {' and '.join(nodes)}; pick one with --node")
    return values_for(DEFAULT_NODE if DEFAULT_NODE in nodes else nodes[0], sections, args.param)


def select_stream(values: dict[str, object], topic: str) -> str:
    """Point a single stream at a topic, or find the one of several that reads it or is named so."""
    try:
        names: tuple[str, ...] = STREAMS.check(values.get("streams"))
    except QuatRosError as error:
        raise QuatRosError(f"streams: {error}") from None
    if not names:
        values["input.topic"] = topic
        return SINGLE
    for name in names:
        own = values.get(f"{name}.input.topic", values.get("input.topic"))
        if topic == name or str(own).lstrip("/") == topic.lstrip("/"):
            return name
    raise QuatRosError(f"none of the streams ({', '.join(names)}) reads {topic}")
