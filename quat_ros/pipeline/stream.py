"""One stream's steps: read → check → compose frames → processors → sign and Euler → write."""

from collections import deque
from collections.abc import Callable
from typing import Any

from quat_ros.core.algebra import IDENTITY, multiply
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError, Rejected
from quat_ros.pipeline.angles import Angles
from quat_ros.pipeline.chain import Chain
from quat_ros.pipeline.checks import Times, check
from quat_ros.pipeline.frame_graph import FrameGraph
from quat_ros.pipeline.frame_ids import FrameIds
from quat_ros.pipeline.frames import Frames
from quat_ros.pipeline.health import Health
from quat_ros.pipeline.parts import Parts
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import STAMP_LIMIT_NS, TIME_RESTART_NS, Sample
from quat_ros.pipeline.stream_settings import StreamSettings
from quat_ros.pipeline.track import Track, Unavailable

Clock = Callable[[], int]  # nanoseconds
Reader = Callable[[Any], Sample]  # may raise `Rejected`

_WHOLE_OUTPUTS = {"pose", "imu", "message", "tf"}


class Stream:
    """`clock` stamps arrivals. `timer` bounds waits, so it must not pause or run backwards."""

    def __init__(
        self, settings: StreamSettings, graph: FrameGraph, clock: Clock, timer: Clock, whole: bool
    ) -> None:
        self.name, self.health = settings.name, Health()
        self.emit: Callable[[Result], None] = lambda result: None  # may raise `Rejected`
        self.followers: list[Stream] = []  # the streams that link to this one
        self.track = Track(f"the stream {self.name}", "no_reference")
        outputs = set(settings["output.topics"])
        # Whether anything looks at more of a sample than its orientation.
        self.whole = whole or bool(settings["processors"] or outputs & _WHOLE_OUTPUTS)
        self._passes_vectors = bool(outputs & {"imu", "message"})
        self._graph, self._times, self._timer = graph, Times(clock), timer
        self._chain = Chain(settings.processors()) if settings["processors"] else None
        self._angles = Angles(self.health)
        self._waiting: deque[tuple[int, Sample, Rejected | None]] = deque()
        self._newest_ns = -STAMP_LIMIT_NS
        self._reset_counter: int | None = None
        self._latest: tuple[Reals, Reals, Reals] | None = None  # q, right and the linked stream's
        self._rotations: tuple[object, ...] = ()
        self.configure(settings, None)

    def configure(self, settings: StreamSettings, other: "Stream | None") -> None:
        """Take new settings, between two samples. `other` is the stream that this links to."""
        self.settings, self._other = settings, other
        self._inverted: bool = settings["input.inverted"]
        self._frames, self._parts = Frames(settings), Parts(settings)
        self._ids = FrameIds(settings, self.health.note_once)
        self._named: tuple[str | None, str | None] = (None, None)
        self._waits = bool(settings["frames.target"] or settings.link)
        self._angles.configure(settings)
        links = [settings[f"frames.{name}"] for name in ("target", "parent", "relative_to")]
        rotations = (self._frames.left, self._frames.right, links)
        if rotations != self._rotations:
            # The output jumps, which no filter should smear or reject, nor a follower interpolate.
            if rotations[1:] != self._rotations[1:]:
                self._latest = None
            self._rotations = rotations
            self._restart(keep_sign=True)
            self.track.rewind(-2 * STAMP_LIMIT_NS)

    def accept(self, read: Reader, message: Any) -> None:
        """Take one message. Its result goes to `emit`, now or once its transform is known."""
        health = self.health
        health.received += 1
        try:
            sample = read(message)
            self._times.stamp(sample)
            missing = check(sample, health, self._inverted)
            if missing and (not self._passes_vectors or sample.linear_acceleration is None):
                raise missing
            if self._waits or self._waiting:
                self._enqueue(sample, missing)
            else:
                self._finish(sample, missing, self._frames.left, self._frames.right, IDENTITY)
        except Rejected as error:
            health.reject(error)

    def release(self, give_up: bool = False) -> None:
        """Finish waiting samples, in order, and reject those that have waited too long."""
        waiting, health = self._waiting, self.health
        while waiting:
            deadline, sample, missing = waiting[0]
            try:
                self._finish(sample, missing, *self._look_up(sample))
            except Unavailable as error:
                if len(waiting) > self.settings["frames.queue"]:
                    error = Unavailable("queue_full", f"frames.queue is full, because {error}")
                elif not give_up and self._timer() < deadline:
                    break
                health.reject(error)
            except Rejected as error:
                health.reject(error)
            waiting.popleft()
        health.waiting = len(waiting)

    def tare(self, heading_only: bool) -> str:
        """Return the `frames.offset` that makes the latest sample zero."""
        if self._latest is None:
            raise QuatRosError("there is no valid sample to zero yet")
        q, right, other = self._latest
        return self._frames.tare(multiply(q, right), other, heading_only)

    def _enqueue(self, sample: Sample, missing: Rejected | None) -> None:
        newest = self._waiting[-1][1].time_ns if self._waiting else self._newest_ns
        if sample.time_ns < newest - TIME_RESTART_NS:
            # Rotations from before time restarted must not serve the samples after it.
            self.release(give_up=True)
            self._graph.rewind(sample.time_ns)
            if self._other:
                self._other.track.rewind(sample.time_ns)
            self._time_restarted(sample.time_ns)
        deadline = self._timer() + round(self.settings["frames.wait"] * 1e9)
        self._waiting.append((deadline, sample, missing))
        self.release()

    def _look_up(self, sample: Sample) -> tuple[Reals, Reals, Reals]:
        frames, settings = self._frames, self.settings
        left, right, other = frames.left, frames.right, IDENTITY
        if target := settings["frames.target"]:
            frame_id, child = self._input_ids(sample.frame_id, sample.child_frame_id)
            if not (body := frame_id if child is None else child):
                name = "input.frame_id" if child is None else "input.child_frame_id"
                raise Rejected("no_frame_id", f"frames.target needs the body's frame; set {name}")
            right = frames.right_with(self._graph.lookup(target, body, sample.time_ns))
        if self._other and sample.orientation:
            other = self._other.track.at(sample.time_ns, settings["frames.max_age"])
            left = frames.left_with(other)
        return left, right, other

    def _input_ids(self, frame_id: str, child: str | None) -> tuple[str, str | None]:
        settings = self.settings
        return settings["input.frame_id"] or frame_id, settings["input.child_frame_id"] or child

    def _finish(
        self, sample: Sample, missing: Rejected | None, left: Reals, right: Reals, other: Reals
    ) -> None:
        q, time_ns = sample.orientation, sample.time_ns
        if time_ns > self._newest_ns:
            self._newest_ns = time_ns
        elif time_ns < self._newest_ns - TIME_RESTART_NS:
            self._time_restarted(time_ns)
        if sample.reset_counter != self._reset_counter:
            self.health.restarts += self._reset_counter is not None
            self._reset_counter = sample.reset_counter
            self._restart()
        if (ids := (sample.frame_id, sample.child_frame_id)) != self._named:
            self._named, self._renamed = ids, self._ids.rename(*self._input_ids(*ids))
        sample.frame_id, sample.child_frame_id = self._renamed
        if self.whole:
            self._parts.change(sample, left, q, right)
        if q is None:
            assert missing
            self.emit(Result(self.name, sample, None, None, None, self._frames))
            self.health.vectors_only += 1
            raise missing

        latest = (q, right, other)
        if left is not IDENTITY:
            q = multiply(left, q)
        if right is not IDENTITY:
            q = multiply(q, right)
        if self._chain:
            sample.orientation = q
            sample = self._chain.run(sample)
            q = sample.orientation or q
            if sample.warning:
                self.health.concerns["device"] = sample.warning
        q, angles, margin, state = self._angles.step(q)
        sample.orientation, self._latest = q, latest
        self.emit(Result(self.name, sample, angles, margin, state, self._frames))
        self.health.published += 1
        if self.followers:
            self.track.add(time_ns, self._frames.standard(q))
            for follower in self.followers:
                follower.release()

    def _time_restarted(self, time_ns: int) -> None:
        self._newest_ns = time_ns
        self.health.restarts += 1
        self._restart()

    def _restart(self, keep_sign: bool = False) -> None:
        self._angles.restart(keep_sign)
        if self._chain:
            self._chain.reset()
        for follower in self.followers:  # their outputs jump with this one's
            follower._restart(keep_sign=True)
