"""`Stream`: the way of one input's samples, through the steps in `steps/`."""

from collections.abc import Callable
from typing import Any

from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.history.tf_tree import TfTree
from quat_ros.pipeline.history.track import Track
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, Sample
from quat_ros.pipeline.steps.angles import Angles
from quat_ros.pipeline.steps.check import Check
from quat_ros.pipeline.steps.compose import Composer, Placement
from quat_ros.pipeline.steps.process import Chain
from quat_ros.pipeline.steps.relabel import Labels
from quat_ros.pipeline.steps.timing import Clock, Timeline
from quat_ros.pipeline.steps.wait import WaitingRoom
from quat_ros.settings.per_stream import StreamSettings

Reader = Callable[[Any], Sample]  # may raise `Rejected`

_WHOLE_OUTPUTS = {"pose", "imu", "message", "tf"}


class Stream:
    """`clock` stamps arrivals. `timer` bounds waits, so it must not pause or run backwards."""

    def __init__(
        self, settings: StreamSettings, tf: TfTree, clock: Clock, timer: Clock, whole: bool
    ) -> None:
        self.name, self.health = settings.name, Health()
        self.emit: Callable[[Result], None] = lambda result: None  # may raise `Rejected`
        self.followers: list[Stream] = []  # the streams that link to this one
        self.track = Track(f"the stream {self.name}", "no_reference")
        # Whether anything looks at more of a sample than its orientation.
        self.whole = whole or bool(settings.chain or _WHOLE_OUTPUTS & set(settings.output.topics))
        self._timeline = Timeline(clock, self.health, self._restart)
        self.waiting = WaitingRoom(tf, timer, self._timeline, self.health, self._finish)
        self.composer = Composer(self.whole)
        self._chain = Chain(settings.chain, self.health)
        self._angles = Angles(self.name, self.health, self.composer)
        self.configure(settings, None)

    def accept(self, read: Reader, message: Any) -> None:
        """Take one message. Its result goes to `emit`, now or once its transform is known."""
        self.health.received += 1
        try:
            sample = read(message)
            self._timeline.stamp(sample)
            missing = self._check(sample)
            if self.waiting.needed:
                self.waiting.add(sample, missing)
            else:
                self._finish(sample, missing, self.composer.fixed)
        except Rejected as error:
            self.health.reject(error)

    def _finish(self, sample: Sample, missing: Rejected | None, place: Placement) -> None:
        self._timeline.advance(sample)
        self._labels.apply(sample)
        self.composer.apply(sample, place)
        if missing:
            self.emit(Result(self.name, sample, None, None, None, self.composer))
            self.health.vectors_only += 1
            raise missing
        result = self._angles.step(self._chain.run(sample))
        self.composer.keep()
        self.emit(result)
        self.health.published += 1
        if self.followers:
            self._lead(sample.time_ns, result.sample)

    def configure(self, settings: StreamSettings, other: "Stream | None") -> None:
        """Take new settings, between two samples. `other` is the stream that this links to."""
        self.settings = settings
        self._check = Check(settings, self.health).apply
        self._labels = Labels(settings, self.health.note_once)
        self.waiting.configure(settings, self.composer, other.track if other else None)
        self._angles.configure(settings)
        if self.composer.configure(settings):
            # The output jumps, which no filter should smear or reject, nor a follower interpolate.
            self._restart(keep_sign=True)
            self.track.rewind(-2 * STAMP_LIMIT_NS)

    def _lead(self, time_ns: int, sample: Sample) -> None:
        assert sample.orientation
        self.track.add(time_ns, self.composer.standard(sample.orientation))
        for follower in self.followers:
            follower.waiting.release()

    def _restart(self, keep_sign: bool = False) -> None:
        self._angles.restart(keep_sign)
        self._chain.reset()
        for follower in self.followers:  # their outputs jump with this one's
            follower._restart(keep_sign=True)
