"""Where a type's definition comes from: the bag, else the standard types, else its package.

Each type has a store of its own, so that no other topic's definition can spoil it.
"""

import re
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.schema.introspection import load_type
from quat_ros.recordings.bags.channel import Channel

_HEADER = "std_msgs/msg/Header"
_IDL_NAMES = {"float": "float32", "double": "float64", "boolean": "bool", "octet": "byte"}
_FIELD = re.compile(r"(sequence<)?([\w/ ]+)(?:<(\d+)>)?(?:, (\d+))?>?(\[\d+\])?")


@lru_cache(maxsize=64)
def embedded(channel: Channel, as_ros2: bool = False) -> Typestore | None:
    """Return the store of a channel's own definition, if it has one that can be used."""
    text, kind = channel.definition.decode(errors="replace"), channel.topic.type
    types: dict[str, Any] = {}
    try:
        if channel.encoding in ("ros1msg", "ros2msg") and text:
            types = get_types_from_msg(text.replace("\r\n", "\n"), kind)
        elif channel.encoding in ("ros2idl", "omgidl"):
            for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", text)):
                types |= get_types_from_idl(part)
        if as_ros2 and _HEADER in types:  # ROS 1's has a sequence number too
            types[_HEADER] = _standard().fielddefs[_HEADER]
        return _store(types, kind)
    except Exception:  # rosbags' parsers and generators raise whatever they run into
        return None


def standard(kind: str) -> Typestore | None:
    return _standard() if kind in _standard().fielddefs else None


def is_standard(channel: Channel) -> bool:
    """Tell whether a channel's type has the fields of the standard type of its name."""
    own, known = embedded(channel, as_ros2=True), _standard().fielddefs
    return not own or all(d[1] == known.get(n, d)[1] for n, d in own.fielddefs.items())


def of_ros2(kind: str, store: Typestore) -> Channel:
    text = store.generate_msgdef(kind, ros_version=2)[0]
    return Channel("", kind, "cdr", "ros2msg", text.encode(), store.hash_rihs01(kind))


def of_ros1(like: Channel, kind: str) -> Channel:
    """Return a channel of a ROS 1 bag, with another type."""
    store = get_typestore(Stores.ROS1_NOETIC)
    if kind not in store.fielddefs:
        raise QuatRosError(f"a ROS 1 bag cannot take {kind}, which is no standard type of ROS 1")
    text, digest = store.generate_msgdef(kind)
    return replace(like, type=kind, definition=text.encode(), digest=digest)


def installed(kind: str) -> Typestore | None:
    types: dict[str, Any] = {}

    def add(name: str) -> None:
        lines = []
        for field, text in load_type(name).get_fields_and_field_types().items():
            sequence, base, length, bound, array = _FIELD.findall(text)[0]
            if "/" in base:
                add(base.replace("/", "/msg/"))
            array = f"[{bound and '<='}{bound}]" if sequence else array
            lines.append(f"{_IDL_NAMES.get(base, base)}{length and '<='}{length}{array} {field}\n")
        types.update(get_types_from_msg("".join(lines), name))

    try:
        add(kind)
        return _store(types, kind)
    except Exception:
        return None


def _store(types: dict[str, Any], kind: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    store.get_msgdef(kind)  # fails now if a part is missing
    return store


@cache
def _standard() -> Typestore:
    return get_typestore(Stores.LATEST)
