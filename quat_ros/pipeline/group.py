"""`StreamGroup`: a set of streams, with the settings and the tf tree that they share."""

import time
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby

from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError, Rejected, SettingError
from quat_ros.pipeline.history.tf_tree import TfTree, Transform
from quat_ros.pipeline.sample import Sample
from quat_ros.pipeline.steps.process import find_processors
from quat_ros.pipeline.steps.timing import Clock
from quat_ros.pipeline.stream import Stream
from quat_ros.settings.per_node import NodeSettings, flatten
from quat_ros.settings.table import LIVE


class StreamGroup(dict[str, Stream]):
    def __init__(
        self,
        given: Mapping[str, object],
        clock: Clock = time.time_ns,
        timer: Clock = time.monotonic_ns,
        whole: bool = False,
    ) -> None:
        """`whole` converts every part of each sample, even those that no output needs."""
        self.processors = find_processors()
        self._presets: dict[str, Mapping[str, object]] = {}
        self._tf, self._clock = TfTree(), clock
        self._pair_state: dict[str, tuple[int | None, Reals]] = {}
        self.unlinked: dict[str, str] = {}  # why a pair of tf frames gives no samples, by stream
        settings = NodeSettings(given, {}, self.processors)
        for name, own in settings.streams.items():
            self[name] = Stream(own, self._tf, clock, timer, whole)
        self._adopt(settings)

    def change(
        self, values: Mapping[str, object], verify: Callable[[NodeSettings], None] | None = None
    ) -> None:
        """Change `frames.*` and `gimbal.*`: all of the values, or on an error none.

        `None` takes a value away, as if it had never been given.
        """
        changes = dict(flatten(values))
        given = {k: v for k, v in (self.settings.given | changes).items() if v is not None}
        settings = NodeSettings(given, self._presets, self.processors)
        for key in changes:
            if not settings.split(key)[1].startswith(LIVE):
                raise SettingError(f"{key} cannot change while running; frames.* and gimbal.* can")
        if verify:
            verify(settings)
        self._adopt(settings)
        for name in filter(self.is_static, list(self._pair_state)):  # no new sample would show it
            del self._pair_state[name]
            self._read_pair(self[name])

    def set_preset(self, name: str, values: Mapping[str, object]) -> None:
        if values != self._presets.get(name, {}):
            own = self.settings.with_preset(name, values)
            self._presets[name] = values
            self[name].configure(own, self.get(own.link))

    def add_transforms(self, transforms: Iterable[Transform], static: bool) -> None:
        users = [stream for stream in self.values() if stream.settings.needs_tf]
        # One message may hold several instants, and each is a sample for a pair of frames.
        for stamp_ns, instant in groupby(transforms, lambda t: 0 if static else t.stamp_ns):
            stamp_ns = stamp_ns or self._clock()
            for transform in instant:
                try:
                    self._tf.add(transform._replace(stamp_ns=stamp_ns), static)
                except QuatRosError as error:
                    for stream in users:
                        stream.health.concerns["tf"] = str(error)
            for stream in users:
                if stream.settings.is_pair:
                    self._read_pair(stream)
        for stream in users:
            stream.waiting.release()

    def release(self, give_up: bool = False) -> None:
        """Expire waiting samples; with `give_up`, all of them, as at the end of a recording."""

        def settle(stream: Stream) -> None:
            stream.waiting.release(give_up)
            for follower in stream.followers:
                settle(follower)

        for stream in self.values():
            if not stream.settings.link:
                settle(stream)

    def is_static(self, name: str) -> bool:
        """Tell whether a stream reads a pair of tf frames that only static transforms link."""
        return name not in self.unlinked and self._pair_state.get(name, (0,))[0] is None

    def _read_pair(self, stream: Stream) -> None:
        """Give a sample to a stream that reads two tf frames, if their chain has news."""
        parent, child = stream.settings.input.tf_parent, stream.settings.input.tf_child
        try:
            stamp_ns = self._tf.newest(parent, child)
            q = self._tf.lookup(parent, child, stamp_ns or 0)
        except Rejected as error:
            self.unlinked[stream.name] = str(error)
            return
        self.unlinked.pop(stream.name, None)
        if self._pair_state.get(stream.name) != (stamp_ns, q):
            self._pair_state[stream.name] = (stamp_ns, q)
            stream.track.constant = stamp_ns is None
            stream.accept(lambda sample: sample, Sample(q, stamp_ns, parent, child))

    def _adopt(self, settings: NodeSettings) -> None:
        self.settings = settings
        for name, stream in self.items():
            own = settings.streams[name]
            stream.configure(own, self.get(own.link))
            stream.followers = [self[n] for n, s in settings.streams.items() if s.link == name]
