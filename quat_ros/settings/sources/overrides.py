"""Which of the values in parameter files and `-p` arguments a node gets."""

import re

from quat_ros.core.errors import QuatRosError
from quat_ros.settings.sources.params_file import Section, read_value
from quat_ros.settings.table import TABLE

DEFAULT_NODE = "/quat_bridge"


def nodes_in(sections: list[Section], chosen: str | None) -> list[str]:
    """Return the full names of the bridges that some sections set up."""
    listed = ", ".join(section.pattern for section in sections)
    if chosen:
        name = "/" + chosen.strip("/")
        if sections and not any(section.applies(name) for section in sections):
            raise QuatRosError(f"no section is for the node {name}; there are {listed}")
        return [name]
    ours = [section for section in sections if any(map(_is_ours, section.values))]
    exact = [section.pattern for section in ours if "*" not in section.pattern]
    for section in ours:
        if not any(map(section.applies, exact)):
            example = re.sub(r"/\*\*?$", DEFAULT_NODE, section.pattern)
            exact.append(example.replace("/**", "").replace("/*", "/any"))
    if sections and not exact and not any(section.applies(DEFAULT_NODE) for section in sections):
        raise QuatRosError(f"none of the parameters for {listed} is one of quat_bridge's")
    return list(dict.fromkeys(exact)) or [DEFAULT_NODE]


def assigned(assignment: str) -> Section:
    """Read `name:=value`, or `node:name:=value`."""
    target, found, text = assignment.partition(":=")
    if not found:
        raise QuatRosError(f"-p {assignment}: expected NAME:=VALUE")
    node, _, key = target.strip().rpartition(":")
    return Section(node or "/**", {key: read_value(text)}, f"-p {assignment}")


def values_for(
    node: str, sections: list[Section], assignments: list[str]
) -> tuple[dict[str, object], list[str]]:
    """Return a node's values, and a warning for each that does not reach it as it was written."""
    direct = list(map(assigned, assignments))
    own = [section for section in sections if section.applies(node)]
    warnings = [warning for section in own for warning in section.warnings]
    for file in dict.fromkeys(section.file for section in (*sections, *direct)):
        inside = [section for section in (*sections, *direct) if section.file == file]
        if not any(section.applies(node) for section in inside):
            others = ", ".join(section.pattern for section in inside)
            warnings.append(f"{file} has no section for {node}, only for {others}; it is ignored")
    # rcl gathers the sections of one name where that name first appears. Later names win.
    order = list(dict.fromkeys(section.node for section in sections))
    direct = [section for section in direct if section.applies(node)]
    ranked = [*sorted(own, key=lambda section: order.index(section.node)), *direct]
    winners, latest = ({k: s for s in each for k in s.values} for each in (ranked, own + direct))
    for key, section in winners.items():
        if repr(lost := latest[key].values[key]) != repr(section.values[key]):
            warnings.append(
                f"{key} is {section.values[key]!r} from the section {section.node}, which ROS lets"
                f" win over the later {lost!r} in {latest[key].node} of {latest[key].file}"
            )
    return {key: section.values[key] for key, section in winners.items()}, warnings


def _is_ours(key: str) -> bool:
    return key == "streams" or any("." in n and n in TABLE for n in (key, key.partition(".")[2]))
