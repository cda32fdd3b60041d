"""The options that give a verb the node's parameters."""

import argparse
import re
from math import inf
from pathlib import Path

from quat_ros.cli.params_file import Section, applies, read_sections, read_value
from quat_ros.core.errors import QuatRosError
from quat_ros.pipeline.stream_settings import SINGLE
from quat_ros.pipeline.table import STREAMS, TABLE

DEFAULT_NODE = "/quat_bridge"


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


def nodes_in(sections: list[Section], chosen: str | None) -> list[str]:
    """Return the full names of the bridges that some sections set up."""
    if chosen:
        name = "/" + chosen.strip("/")
        if sections and not any(applies(pattern, name) for pattern, _ in sections):
            listed = ", ".join(pattern for pattern, _ in sections)
            raise QuatRosError(f"no section is for the node {name}; there are {listed}")
        return [name]
    ours = [pattern for pattern, values in sections if any(map(_is_ours, values))]
    exact = [pattern for pattern in ours if "*" not in pattern]
    for pattern in ours:
        if not any(applies(pattern, name) for name in exact):
            example = re.sub(r"/\*\*?$", DEFAULT_NODE, pattern)
            exact.append(example.replace("/**", "").replace("/*", "/any"))
    if sections and not exact and not any(applies(p, DEFAULT_NODE) for p, _ in sections):
        listed = ", ".join(pattern for pattern, _ in sections)
        raise QuatRosError(f"none of the parameters for {listed} is one of quat_bridge's")
    return list(dict.fromkeys(exact)) or [DEFAULT_NODE]


def values_for(node: str, sections: list[Section], assignments: list[str]) -> dict[str, object]:
    values: dict[str, object] = {}
    # rcl gathers the sections of one name where that name first appears. Later names win.
    for name in dict.fromkeys(pattern for pattern, _ in sections if applies(pattern, node)):
        for pattern, section in sections:
            if pattern == name:
                values |= section
    for assignment in assignments:
        key, found, text = assignment.partition(":=")
        if not found:
            raise QuatRosError(f"-p {assignment}: expected NAME:=VALUE")
        values[key.strip()] = read_value(text)
    return values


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


def _is_ours(key: str) -> bool:
    return key == "streams" or any("." in n and n in TABLE for n in (key, key.partition(".")[2]))
