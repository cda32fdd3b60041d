"""The parameters that a node was started with, resolved as every verb resolves them.

rcl keeps a slot for each type of value, so a file's `10` beats a later `2.5`. And it files `-p`
under `/**`, where a section with the node's name beats it. So the arguments are read again here.
"""

import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from quat_ros.core.errors import QuatRosError
from quat_ros.node.runtime.internals import overrides_of
from quat_ros.settings.overrides import assigned, values_for
from quat_ros.settings.params_file import read_sections


def given_to(node: Any, options: Mapping[str, Any]) -> tuple[dict[str, object], list[str]]:
    """Return the values, and warnings. `options` are those of the node's constructor."""
    given, name = overrides_of(node), node.get_fully_qualified_name()
    fixed = {parameter.name for parameter in options.get("parameter_overrides") or ()}
    from_rcl = dict(given)
    wanted: dict[str, object] = {}
    written: list[dict[str, object]] = []  # all that any argument sets
    notes: list[str] = []
    for words in (sys.argv * options.get("use_global_arguments", True), options.get("cli_args")):
        files, assignments = _flags(words or ())
        try:
            sections = [section for path in files for section in read_sections(Path(path))]
            values, warnings = values_for(name, sections, assignments)
            own = [s.values for s in (*sections, *map(assigned, assignments)) if s.applies(name)]
        except (QuatRosError, OSError):
            continue  # rcl took them, or they are not the arguments that it was given
        if values.keys() <= from_rcl.keys():
            wanted, written, notes = wanted | values, written + own, notes + warnings
    for key, value in from_rcl.items():
        if key in fixed:
            continue
        if key in wanted and value in (None, *(own[key] for own in written if key in own)):
            given[key] = wanted[key]
        elif value is None and written:
            del given[key]  # the name of an empty mapping
    if isinstance(on := given.get("use_sim_time"), bool) and on != from_rcl["use_sim_time"]:
        node.set_parameters([Parameter("use_sim_time", value=on)])
    lost = (key for key in given if key.startswith("qos_overrides") and given[key] != from_rcl[key])
    return given, [
        *notes,
        *(f"{key} is set twice, and ROS takes {from_rcl[key]!r}" for key in lost),
    ]


def _flags(words: Sequence[str]) -> tuple[list[str], list[str]]:
    files, assignments, inside = [], [], False
    for word, value in pairwise(words):
        inside = word == "--ros-args" or (inside and word != "--")
        if inside and word == "--params-file":
            files.append(value)
        elif inside and word in ("-p", "--param"):
            assignments.append(value)
    return files, assignments
