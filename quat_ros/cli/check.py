"""`quat_ros check`: validates a parameter file, and says in words what it will do."""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from quat_ros.cli import options
from quat_ros.cli.params_file import read_sections
from quat_ros.core.errors import QuatRosError, printable
from quat_ros.messages.binding import Binder
from quat_ros.messages.introspection import load_type
from quat_ros.messages.outputs import outputs_of, topic_of
from quat_ros.pipeline.stream_settings import StreamSettings
from quat_ros.pipeline.streams import Streams

_TOPIC = re.compile(r"(~/|/)?[A-Za-z_{][\w{}]*(/[A-Za-z_{][\w{}]*)*", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    options.add_parameters(parser, files=False)


def run(args: argparse.Namespace) -> None:
    sections = read_sections(args.file)
    lines: list[str] = []
    for node in options.nodes_in(sections, args.node):
        try:
            lines += _describe_node(node, options.values_for(node, sections, args.param))
        except QuatRosError as error:
            raise QuatRosError(f"{args.file}, node {node}: {error}") from None
    print(*map(printable, lines), "The parameters are valid.", sep="\n")


def _describe_node(node: str, values: dict[str, object]) -> Iterator[str]:
    streams = Streams(values)
    binder = Binder(streams)
    streams.settings.require_inputs()
    renamed = node != options.DEFAULT_NODE
    yield f"Node {node}{' (start it under this name, or it will not get these)' if renamed else ''}"
    yield from (f"  Warning: {warning}" for warning in binder.warnings)
    for name, stream in streams.items():
        source = _describe_input(binder, name)
        settings = stream.settings
        yield f"  Stream {name}"
        yield from (f"    {step}" for step in (source, *_steps(settings)))
        types = {o.name: o.type for o in outputs_of(settings, settings["input.type"])}
        for output in settings["output.topics"]:
            kind = types.get(output, "the input's type")
            yield f"    publishes {topic_of(settings, output, node)} ({kind})"


def _describe_input(binder: Binder, name: str) -> str:
    """Check the input as far as this machine can, and put its preset in force."""
    s = binder.streams[name].settings
    if s.is_pair:
        return f"reads the orientation of {s['input.tf_child']} in {s['input.tf_parent']} from tf"
    if not _TOPIC.fullmatch(topic := s["input.topic"]):
        raise s.error("input.topic", "that is not a ROS 2 topic name, though a bag may hold it")
    kind, preset = s["input.type"], s["input.preset"].lower()
    if not kind:
        kind = "whatever type it has"
        kind += "" if preset else "; a device's type may bring a preset, with its own axes"
    else:
        preset, _ = binder.settle(name, kind)
        try:
            example = load_type(kind)()
        except QuatRosError:
            kind += "; not installed here, so its fields are unchecked"
        else:
            binder.bind(name, example)
    return f"reads {topic} ({kind})" + (f" with the preset {preset}" if preset else "")


def _steps(s: StreamSettings) -> Iterator[str]:
    if s["input.field"] or s["input.format"]:
        form = f" as {s['input.format'].name}" if s["input.format"] else ""
        scale = f", times {s['input.scale']:g}" if s["input.scale"] != 1.0 else ""
        yield f"takes {s['input.field'] or 'its orientation'}{form}{scale}"
    if s["input.stamp"]:
        yield f"stamps it with {s['input.stamp']}"
    if s["input.inverted"]:
        yield "inverts it, since it describes world-to-body"
    for name, part in (("angular_velocity_unit", "rates"), ("acceleration_unit", "accelerations")):
        if s[f"input.{name}"] in ("deg/s", "g"):
            yield f"converts {part} from {s[f'input.{name}']}"
    for side in ("world", "body"):
        old, new = s[f"input.{side}"].upper(), s[f"output.{side}"].upper()
        if side == "body" and s["frames.target"]:
            yield f"takes the mount on {s['frames.target']} from tf, and gives the body as {new}"
        elif side == "world" and s["frames.parent"]:
            old = old.replace("ENU", "FLU")
            yield f"takes its reference as {s.link}'s body in {old}, and gives the world as {new}"
        elif old == new:
            yield f"keeps the {side} as {new}"
        else:
            yield f"turns the {side} from {old} to {new}"
    turns = f"turns it {f'on {s.link}' if s['frames.parent'] else 'in the world'} by"
    for name, words in (("mount", "removes the mount"), ("offset", turns)):
        if s.is_set(f"frames.{name}"):
            yield f"{words} {' '.join(str(s.raw(f'frames.{name}')).lower().split())}"
    if s.link:
        yield f"{'composes it on' if s['frames.parent'] else 'measures it against'} {s.link}"
    for name, _, values in s.processors():
        yield f"runs {name} ({', '.join(f'{k} {v}' for k, v in values.items()) or 'no parameters'})"
    angles = ", ".join(s["output.euler"].names) + (", unwrapped" if s["output.unwrap"] else "")
    yield f"gives the angles as {s['output.euler'].code} ({angles}); the sign is {s['output.sign']}"
    yield (
        f"is near lock within {s['gimbal.warn_deg']:g}° and locked within {s['gimbal.lock_deg']:g}°"
        f" (policy {s['gimbal.policy']})"
    )
