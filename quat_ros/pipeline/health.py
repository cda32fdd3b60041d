"""What a stream records as it works. `Monitor` turns it into words, away from the samples' path."""

from collections import Counter
from math import inf

from quat_ros.core.backend import Reals
from quat_ros.core.errors import Rejected

MAX_CAUSES = 100  # plugins choose causes, and must not be able to fill the memory with them


class Health:
    """received = published + rejected + waiting, between any two samples."""

    def __init__(self) -> None:
        self.received = self.published = self.waiting = 0
        self.vectors_only = 0  # of the rejected: republished without an orientation
        self.sign_flips = self.restarts = 0
        self.rejected: Counter[str] = Counter()
        self.reasons: dict[str, str] = {}  # the latest text of each cause
        self.max_norm_error = 0.0
        self.gimbal_state = "ok"
        self.margin: float | None = None
        self.orientation: Reals | None = None
        # A reader takes and clears the rest.
        self.least_margin = inf
        self.closest: tuple[float, str, Reals] | None = None  # margin, state and orientation
        self.concerns: dict[str, str] = {}  # warnings that hold while they recur, by kind
        self.notes: list[str] = []  # warnings that are given once
        self._noted: set[str] = set()

    def reject(self, error: Rejected) -> None:
        cause = str(error.cause)
        if cause not in self.rejected and len(self.rejected) >= MAX_CAUSES:
            cause = "other"
        self.rejected[cause] += 1
        self.reasons[cause] = str(error.text)

    def close_call(self, state: str, margin: float, q: Reals) -> None:
        if self.closest is None or margin < self.closest[0]:
            self.closest = (margin, state, q)

    def note_once(self, kind: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self.notes.append(text)

    def counts(self) -> dict[str, int]:
        return {
            "received": self.received,
            "published": self.published,
            "rejected": sum(self.rejected.values()),
            **{f"rejected_{cause}": count for cause, count in sorted(self.rejected.items())},
            "waiting": self.waiting,
            "vectors_only": self.vectors_only,
            "sign_flips": self.sign_flips,
            "restarts": self.restarts,
        }
