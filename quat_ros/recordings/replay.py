"""`Replay`: feeds a recording to the streams, as the node would get it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from quat_ros.core.errors import QuatRosError, Rejected
from quat_ros.messages.binding import Binder
from quat_ros.messages.reading.transforms import transforms_in
from quat_ros.pipeline.group import StreamGroup
from quat_ros.pipeline.history.tf_tree import Transform
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.stream import Reader, Stream
from quat_ros.recordings.readers.bag import Recording


class Replay:
    """The time of recording is the clock, both for arrival and for how long a sample waits."""

    def __init__(self, bag: Recording, values: Mapping[str, object], whole: bool = False) -> None:
        self._bag, self.now_ns = bag, bag.start_ns
        self.streams = StreamGroup(values, lambda: self.now_ns, lambda: self.now_ns, whole)
        self.binder = Binder(self.streams)
        self.inputs: dict[str, tuple[str, str]] = {}  # by stream: its topic and type
        self._connections: dict[int, Any] = {}
        self._receivers: dict[int, list[Callable[[bytes], None]]] = {}
        for stream in self.streams.values():
            if not stream.settings.is_pair:
                self._connect(stream)
        if any(stream.settings.needs_tf for stream in self.streams.values()):
            if not bag.tf("tf") + bag.tf("tf_static"):
                raise QuatRosError(
                    f"these settings use tf, but {bag.path} has no /tf or /tf_static"
                )
            for topic in ("tf", "tf_static"):
                for connection in bag.tf(topic):
                    self._route(
                        connection, partial(self._add_tf, connection.msgtype, topic != "tf")
                    )
        self.total = sum(connection.msgcount for connection in self._connections.values())

    def run(self) -> Iterator[int]:
        """Feed the messages one by one, and yield how many so far."""
        self._preload_static()
        waits = any(s.settings.needs_tf or s.settings.link for s in self.streams.values())
        entries = self._bag.messages(list(self._connections.values()))
        for count, (connection, self.now_ns, data) in enumerate(entries, 1):
            if waits:
                self.streams.release()
            for receive in self._receivers[connection.id]:
                receive(data)
            yield count
        self.streams.release(give_up=True)

    def _connect(self, stream: Stream) -> None:
        settings = stream.settings
        found = self._bag.find(
            settings.input.topic or self._only_topic(stream), settings.input.type
        )
        kind = found[0].msgtype
        self.inputs[stream.name] = (found[0].topic, kind)
        self.binder.settle(stream.name, kind)
        read = partial(self._read, kind, self.binder.lazy_reader(stream.name))
        for connection in found:
            self._route(connection, partial(stream.accept, read))

    def _only_topic(self, stream: Stream) -> str:
        types = {c.topic: c.msgtype for c in self._bag.connections if c.msgcount}
        wanted = stream.settings.input.type
        fits = {t: k for t, k in types.items() if (k == wanted if wanted else self.binder.knows(k))}
        if len(fits) == 1:
            return str(next(iter(fits)))
        listed = ", ".join(f"{topic} ({kind})" for topic, kind in (fits or types).items())
        lead = "several orientation topics" if fits else "no topic of a known orientation type"
        raise QuatRosError(
            f"{self._bag.path} has {lead}; add -p {stream.settings.prefix}input.topic:=TOPIC, with"
            f" one of: {listed or '(it is empty)'}"
        )

    def _route(self, connection: Any, receive: Callable[[bytes], None]) -> None:
        self._connections[connection.id] = connection
        self._receivers.setdefault(connection.id, []).append(receive)

    def _read(self, kind: str, read: Reader, data: bytes) -> Sample:
        return read(self._bag.decode(kind, data))

    def _transforms(self, kind: str, data: bytes) -> list[Transform]:
        with suppress(Rejected):  # a sample that needed it reports the missing link
            return transforms_in(self._bag.decode(kind, data))
        return []

    def _add_tf(self, kind: str, static: bool, data: bytes) -> None:
        self.streams.add_transforms(self._transforms(kind, data), static)

    def _preload_static(self) -> None:
        """A static transform holds from the start, however late the recorder heard of it."""
        static = [c for c in self._bag.tf("tf_static") if c.id in self._connections]
        first: dict[str, Transform] = {}
        for connection, _, data in self._bag.messages(static):
            for transform in self._transforms(connection.msgtype, data):
                first.setdefault(transform.child, transform)
        self.streams.add_transforms(first.values(), static=True)
