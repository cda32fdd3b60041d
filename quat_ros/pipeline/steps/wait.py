"""Holding samples, in order, until tf or the linked stream has reached their stamps."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

from quat_ros.core.algebra import IDENTITY, angle_between
from quat_ros.core.errors import Rejected
from quat_ros.pipeline.health.record import Health
from quat_ros.pipeline.history.tf_tree import TfTree
from quat_ros.pipeline.history.track import Track, Unavailable
from quat_ros.pipeline.sample import TIME_RESTART_NS, Sample
from quat_ros.pipeline.steps.compose import Composer, Placement
from quat_ros.pipeline.steps.timing import Clock, Timeline
from quat_ros.settings.per_stream import FRAME_IS_FLU, StreamSettings

Finish = Callable[[Sample, Rejected | None, Placement], None]


class WaitingRoom:
    def __init__(
        self, tf: TfTree, timer: Clock, timeline: Timeline, health: Health, finish: Finish
    ) -> None:
        self._tf, self._timer, self._timeline = tf, timer, timeline
        self._health, self._finish = health, finish
        self._queue: deque[tuple[int, Sample, Rejected | None]] = deque()

    def configure(self, settings: StreamSettings, composer: Composer, other: Track | None) -> None:
        self._input, self._frames = settings.input, settings.frames
        self._composer, self._other = composer, other
        self._twin = "" if settings.input.frame_id else str(settings.preset.get(FRAME_IS_FLU, ""))
        self.needed = bool(settings.frames.target or settings.link or self._queue)

    def add(self, sample: Sample, missing: Rejected | None) -> None:
        newest = self._queue[-1][1].time_ns if self._queue else self._timeline.newest_ns
        if sample.time_ns < newest - TIME_RESTART_NS:
            # Rotations from before time restarted must not serve the samples after it.
            self.release(give_up=True)
            self._tf.rewind(sample.time_ns)
            if self._other:
                self._other.rewind(sample.time_ns)
            self._timeline.restart_at(sample.time_ns)
        self._queue.append((self._timer() + round(self._frames.wait * 1e9), sample, missing))
        self.release()

    def release(self, give_up: bool = False) -> None:
        """Finish waiting samples, in order, and reject those that have waited too long."""
        while self._queue:
            deadline, sample, missing = self._queue[0]
            try:
                self._finish(sample, missing, self._look_up(sample))
            except Unavailable as error:
                if len(self._queue) > self._frames.queue:
                    error = Unavailable("queue_full", f"frames.queue is full, because {error}")
                elif not give_up and self._timer() < deadline:
                    break
                self._health.reject(error)
            except Rejected as error:
                self._health.reject(error)
            self._queue.popleft()
        self._health.waiting = len(self._queue)

    def _look_up(self, sample: Sample) -> Placement:
        mount = other = None
        if target := self._frames.target:
            child = self._input.child_frame_id or sample.child_frame_id
            if not (body := (self._input.frame_id or sample.frame_id) if child is None else child):
                name = "input.frame_id" if child is None else "input.child_frame_id"
                raise Rejected("no_frame_id", f"frames.target needs the body's frame; set {name}")
            mount = self._tf.lookup(target, body, sample.time_ns)
            if self._twin not in ("", body):
                self._compare_twin(body, sample.time_ns)
        if self._other and sample.orientation:
            other = self._other.at(sample.time_ns, self._frames.max_age)
        return self._composer.place(mount, other)

    def _compare_twin(self, body: str, time_ns: int) -> None:
        with suppress(Rejected):
            if angle_between(self._tf.lookup(self._twin, body, time_ns).q, IDENTITY) > 1e-3:
                self._health.note_once(
                    "twin",
                    f"the mount is taken from {body!r}, but this is the attitude that the driver"
                    f" also publishes as {self._twin!r}, which tf has turned another way; set"
                    " input.frame_id to the frame that describes it",
                )
