"""The parameters that a node was started with, resolved as every verb resolves them.

rcl keeps a slot for each type of value, so a file's `10` beats a later `2.5`. And it files `-p`
under `/**`, where a section with the node's name beats it. So the arguments are read again here.
"""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from quat_ros.core.errors import QuatRosError
from quat_ros.node.runtime.internals import overrides_of
from quat_ros.settings.sources.overrides import values_for
from quat_ros.settings.sources.params_file import read_sections


def given_to(node: Any, options: Mapping[str, Any]) -> tuple[dict[str, object], list[str]]:
    """Return the values, and warnings. `options` are those of the node's constructor."""
    from_rcl, name = overrides_of(node), node.get_fully_qualified_name()
    fixed = {parameter.name for parameter in options.get("parameter_overrides") or ()}
    # rcl also lists the name of an empty mapping, with no value.
    given = {key: value for key, value in from_rcl.items() if value is not None}
    known = {key[:n] for key in from_rcl for n, letter in enumerate(f"{key}.") if letter == "."}
    notes: list[str] = []
    for words in (sys.argv * options.get("use_global_arguments", True), options.get("cli_args")):
        files, assignments = _flags(words or ())
        with suppress(QuatRosError, OSError):
            sections = [section for path in files for section in read_sections(Path(path))]
            values, warnings = values_for(name, sections, assignments)
            if values.keys() <= known:  # otherwise rclpy was given other arguments than these
                given |= {key: value for key, value in values.items() if key not in fixed}
                notes += warnings
    if isinstance(on := given.get("use_sim_time"), bool) and on != from_rcl["use_sim_time"]:
        node.set_parameters([Parameter("use_sim_time", value=on)])
    lost = (
        key for key in given if key.startswith("qos_overrides") and given[key] != from_rcl.get(key)
    )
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
