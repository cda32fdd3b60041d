"""Which of the values in parameter files and `-p` arguments a node gets."""

import re

from quat_ros.core.errors import QuatRosError
from quat_ros.settings.params_file import Section, applies, read_value
from quat_ros.settings.table import TABLE

DEFAULT_NODE = "/quat_bridge"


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


def _is_ours(key: str) -> bool:
    return key == "streams" or any("." in n and n in TABLE for n in (key, key.partition(".")[2]))
