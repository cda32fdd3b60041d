"""`TfTree`: tf's tree, rotations only."""

from dataclasses import dataclass
from typing import NamedTuple

from quat_ros.core import algebra
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError, RotationError
from quat_ros.pipeline.history.track import Track, Unavailable
from quat_ros.pipeline.sample import MIN_NORM

MAX_FRAMES = 10_000


class Transform(NamedTuple):
    parent: str
    child: str
    stamp_ns: int
    parent_q_child: Reals


@dataclass(slots=True)
class _Edge:
    parent: str
    rotation: Reals | Track  # static or dynamic

    def at(self, time_ns: int) -> Reals:
        return self.rotation.at(time_ns) if isinstance(self.rotation, Track) else self.rotation


class TfTree:
    def __init__(self) -> None:
        self._edges: dict[str, _Edge] = {}  # by child

    def add(self, transform: Transform, static: bool) -> None:
        """Store a transform, or raise `QuatRosError`. A new parent replaces the old one."""
        parent, child = transform.parent.lstrip("/"), transform.child.lstrip("/")
        label = f"the transform {parent} -> {child}"
        edge = self._edges.get(child)
        if not parent or not child or parent == child:
            raise QuatRosError(f"{label} is ignored: it needs two different frames")
        if edge is None and len(self._edges) >= MAX_FRAMES:
            raise QuatRosError(
                f"{label} is ignored: tf already has the limit of {MAX_FRAMES} frames"
            )
        try:
            if algebra.length(transform.parent_q_child) < MIN_NORM:
                raise RotationError("zero_norm", "the quaternion is zero")
        except RotationError as error:
            raise QuatRosError(f"{label} is ignored: {error}") from None
        q = algebra.normalize(transform.parent_q_child)
        if static:
            self._edges[child] = _Edge(parent, q)
            return
        if edge and edge.parent == parent and isinstance(edge.rotation, Track):
            track = edge.rotation
        else:
            track = Track(label, "no_transform")
            self._edges[child] = _Edge(parent, track)
        track.add(transform.stamp_ns, q)

    def rewind(self, time_ns: int) -> None:
        for edge in self._edges.values():
            if isinstance(edge.rotation, Track):
                edge.rotation.rewind(time_ns)

    def lookup(self, target: str, source: str, time_ns: int) -> Reals:
        """Return target_q_source at a time, or raise `Rejected`."""
        sides = []
        for edges in self._paths(target, source):
            root_q_frame = algebra.IDENTITY
            for edge in edges:
                root_q_frame = algebra.multiply(edge.at(time_ns), root_q_frame)
            sides.append(root_q_frame)
        return algebra.multiply(algebra.conjugate(sides[0]), sides[1])

    def newest(self, target: str, source: str) -> int | None:
        """Return the latest time that the whole chain has reached, or None if it is all static."""
        up, down = self._paths(target, source)
        tracks = [edge.rotation for edge in up + down if isinstance(edge.rotation, Track)]
        return min((track.times[-1] if track.times else 0 for track in tracks), default=None)

    def _paths(self, target: str, source: str) -> tuple[list[_Edge], list[_Edge]]:
        """Return the edges from each frame up to their nearest common ancestor."""
        ups, downs = self._ancestors(target), self._ancestors(source)
        if ups[-1] != downs[-1]:
            raise Unavailable(
                "no_transform",
                f"tf does not link {source} to {target}: {self._end(downs)}, and {self._end(ups)}",
            )
        while ups and downs and ups[-1] == downs[-1]:
            del ups[-1], downs[-1]
        return [self._edges[frame] for frame in ups], [self._edges[frame] for frame in downs]

    def _ancestors(self, frame: str) -> list[str]:
        chain = {(frame := frame.lstrip("/")): None}
        while edge := self._edges.get(frame):
            if (frame := edge.parent) in chain:
                loop = list(chain)[list(chain).index(frame) :]
                raise Unavailable("no_transform", f"tf has a loop: {' -> '.join([*loop, frame])}")
            chain[frame] = None
        return list(chain)

    def _end(self, chain: list[str]) -> str:
        if len(chain) > 1:
            return f"{chain[0]} leads up to {chain[-1]}"
        known = any(edge.parent == chain[0] for edge in self._edges.values())
        return f"{chain[0]} has no parent" if known else f"{chain[0]} is not in tf"
