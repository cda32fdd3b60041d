"""`Recording`: a ROS 1 or ROS 2 bag, read with rosbags, whose failures name their cause."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from quat_ros.core.errors import QuatRosError, suggest
from quat_ros.messages.cdr import malformed
from quat_ros.messages.writing.outputs import TF_TYPE

TF_TYPES = (TF_TYPE, "tf/msg/tfMessage")


class Recording:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
        self.path = path.parent if path.name == "metadata.yaml" else path
        if self.path.is_dir() and not (self.path / "metadata.yaml").exists():
            raise QuatRosError(
                f"{path} has no metadata.yaml; if the recording was cut off, give its .mcap or .db3"
            )
        self._standard = get_typestore(Stores.LATEST)
        with self._reading():
            self._reader = AnyReader([self.path], default_typestore=self._standard)
            self._reader.open()
        self.connections: list[Any] = list(self._reader.connections)
        self.start_ns: int = self._reader.start_time if self._reader.message_count else 0

    def close(self) -> None:
        self._reader.close()

    def find(self, topic: str, kind: str = "") -> list[Any]:
        """Return the connections of a topic, with or without its leading slash, and of one type."""
        found = [c for c in self.connections if c.topic == topic] or [
            c for c in self.connections if c.topic.lstrip("/") == topic.lstrip("/")
        ]
        if not found:
            topics = sorted({c.topic for c in self.connections})
            raise QuatRosError(
                f"{self.path} has no topic {topic}{suggest(topic, topics)}; it has"
                f" {', '.join(topics) or 'none'}"
            )
        types = sorted({c.msgtype for c in found})
        if kind not in types if kind else len(types) > 1:
            raise QuatRosError(
                f"{topic} is recorded as {' and '.join(types)}; set input.type to fit"
            )
        found = [c for c in found if c.msgtype == (kind or types[0])]
        self._store(found[0].msgtype)
        return found

    def tf(self, topic: str) -> list[Any]:
        return [
            c for c in self.connections if c.topic.lstrip("/") == topic and c.msgtype in TF_TYPES
        ]

    def messages(self, connections: list[Any]) -> Iterator[tuple[Any, int, bytes]]:
        """Yield each message's connection, time of recording and bytes, in order of that time."""
        expected, count = sum(c.msgcount for c in connections), 0
        if connections:  # to rosbags, none means all
            with self._reading():
                for count, entry in enumerate(self._reader.messages(connections), 1):  # noqa: B007
                    yield entry
        if count < expected:
            raise QuatRosError(f"{self.path} is truncated: it holds {count} of {expected} messages")

    def decode(self, kind: str, data: bytes) -> Any:
        store = self._store(kind)
        try:
            return (store.deserialize_cdr if self._reader.is2 else store.deserialize_ros1)(
                data, kind
            )
        except Exception:  # rosbags' generated decoders raise whatever they run into
            raise malformed(kind) from None

    def _store(self, kind: str) -> Any:
        for store in (self._reader.typestore, self._standard):
            if kind in store.fielddefs:
                return store
        raise QuatRosError(
            f"the type {kind} is unknown: {self.path} holds no definition of it, and it is not a"
            " standard one. Bags from ROS 2 Iron on embed definitions (ros2 bag convert adds"
            " them); or play the bag to quat_bridge where the type is installed"
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise
        except Exception as error:  # the storage libraries under rosbags each have their own
            reason = str(error).rstrip(".") or type(error).__name__
            raise QuatRosError(
                f"cannot read {self.path}, which is truncated, damaged or not a bag: {reason}"
            ) from None
