"""Parameter files, read as rcl reads them. Its YAML is narrower than PyYAML's, and types differ."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from quat_ros.core.errors import QuatRosError, suggest

Section = tuple[str, dict[str, object]]  # a node name, which may hold wildcards, and its parameters

KEY = "ros__parameters"
_NO_BREAK = "it holds a no-break space; retype the spaces"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the C one is rcl's own libyaml
_BOOLEANS = {
    spelling: value
    for value, words in ((True, "y yes true on"), (False, "n no false off"))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}
_INTEGER = re.compile(r"[-+]?(?:(0[xX][0-9a-fA-F]+)|(0[0-7]*)|[1-9][0-9]*)")
_FLOAT = re.compile(
    r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\.?inf|infinity|\.?nan)", re.I | re.A
)


class _Trap(Exception):
    def __init__(self, event: Any, text: str) -> None:
        super().__init__(f"line {event.start_mark.line + 1}: {text}")


def read_sections(path: Path) -> list[Section]:
    """Return a file's sections in order. Raises `QuatRosError` for what rcl would refuse."""
    data = path.read_bytes()
    sections: list[Section] = []
    try:
        events = iter(list(yaml.parse(data, _LOADER)))
        for event in events:
            if isinstance(event, yaml.MappingStartEvent):
                sections += _nodes(events, "")
            elif isinstance(event, yaml.NodeEvent):
                raise _Trap(event, f"expected a node name, then {KEY}:, then the parameters")
    except _Trap as trap:
        raise QuatRosError(f"{path}, {trap}") from None
    except yaml.YAMLError as error:
        raise QuatRosError(f"{path}{_explain(error, data)}") from None
    if not sections:
        raise QuatRosError(f"{path} holds no parameters")
    return sections


def read_value(text: str) -> object:
    """Read the value of `-p name:=value`."""
    try:
        events = iter(list(yaml.parse(text, _LOADER))[2:])
        return _value(next(events), events, "the value") if text.strip() else ""
    except (yaml.YAMLError, _Trap, StopIteration) as error:
        reason = str(error).partition(": ")[2] if isinstance(error, _Trap) else "it is not YAML"
        raise QuatRosError(f"cannot read {text!r}: {reason}") from None


def applies(pattern: str, node: str) -> bool:
    """Tell whether a section is for a node. `/*` is one name, and `/**` any number."""
    parts = {"**": r"(/\w+)*", "*": r"/\w+"}
    expression = "".join(parts.get(p, f"/{re.escape(p)}") for p in pattern.strip("/").split("/"))
    return bool(re.fullmatch(expression, node))


def _entries(events: Iterator[Any]) -> Iterator[tuple[str, Any]]:
    """Yield each key of a mapping with the first event of its value."""
    while not isinstance(key := next(events), yaml.MappingEndEvent):
        if not isinstance(key, yaml.ScalarEvent):
            raise _Trap(key, "a key must be plain text")
        yield key.value, next(events)


def _nodes(events: Iterator[Any], name: str) -> Iterator[Section]:
    for key, event in _entries(events):
        if not isinstance(event, yaml.MappingStartEvent):
            close = [word for word in name.split("/") if suggest(word, [KEY])]
            raise _Trap(
                event,
                f"{KEY} needs parameters indented under it" if key == KEY
                else f"{close[0]} should be {KEY}, with two underscores" if close
                else f"{key} must stand under a node name and {KEY}:, each indented further",
            )  # fmt: skip
        if key != KEY:
            if not re.fullmatch(r"/?([A-Za-z_]\w*|\*\*?)(/([A-Za-z_]\w*|\*\*?))*/?", key, re.A):
                raise _Trap(event, f"{key!r} is not a node name or a namespace")
            yield from _nodes(events, f"{name}/{key.strip('/')}")
        elif not name:
            raise _Trap(event, f"{KEY} needs a node name above it, or /** for any node")
        else:
            yield name, dict(_parameters(events, ""))


def _parameters(events: Iterator[Any], prefix: str) -> Iterator[tuple[str, object]]:
    for key, event in _entries(events):
        if isinstance(event, yaml.MappingStartEvent):
            yield from _parameters(events, f"{prefix}{key}.")
        else:
            yield prefix + key, _value(event, events, prefix + key)


def _value(event: Any, events: Iterator[Any], name: str) -> object:
    if not isinstance(event, yaml.SequenceStartEvent):
        return _scalar(event, name)
    items = []
    while not isinstance(item := next(events), yaml.SequenceEndEvent):
        items.append(_scalar(item, name))
    if len(kinds := sorted({type(item).__name__ for item in items})) > 1:
        raise _Trap(
            event,
            f"{name} mixes {' and '.join(kinds)}, which rcl refuses in a list; write 0 as 0.0,"
            " quote a bare y or n, and give a rotation as one string: 'rpy_deg 0 0 1.5'",
        )
    return items or None


def _scalar(event: Any, name: str) -> object:
    if isinstance(event, yaml.AliasEvent):
        raise _Trap(event, f"{name} uses a YAML alias, which rcl refuses; write the value out")
    if not isinstance(event, yaml.ScalarEvent):
        raise _Trap(event, f"{name} holds a list or mapping where rcl takes only plain values")
    text: str = event.value
    if event.style in ("'", '"') or event.tag == "tag:yaml.org,2002:str":
        return text
    if re.search("(^|:)\xa0", text):
        raise _Trap(event, _NO_BREAK)
    if not text:
        raise _Trap(event, f'{name} has no value; write "" for an empty one')
    if text in _BOOLEANS:
        return _BOOLEANS[text]
    if whole := _INTEGER.fullmatch(text):
        return int(text, 16 if whole[1] else 8 if whole[2] else 10)
    return float(re.sub(r"\.(?=[inIN])", "", text)) if _FLOAT.fullmatch(text) else text


def _explain(error: yaml.YAMLError, data: bytes) -> str:
    if isinstance(error, yaml.reader.ReaderError):
        line = data[: error.position].count(b"\n") + 1
        return f", line {line}: this is not UTF-8 text ({error.reason}); save the file as UTF-8"
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
    if mark is None:
        return f": {problem}"
    text = b"".join(data.splitlines()[mark.line : mark.line + 1]).decode(errors="replace")
    if re.match(r" *\t", text):
        problem = "it is indented with a tab; YAML takes only spaces"
    elif "\xa0" in text:
        problem = _NO_BREAK
    elif text.startswith("```"):
        problem = "it is a Markdown fence, not YAML; delete it"
    return f", line {mark.line + 1}: {problem}"
