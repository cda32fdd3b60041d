"""What the data settles and what it leaves open, as data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], None]  # is told the share of the work that is done


@dataclass(frozen=True)
class Fact:
    """The answer to one question. `text` gives it, or else what would settle it."""

    name: str
    settled: bool
    text: str
    figures: Mapping[str, float] = field(default_factory=dict)
    parameters: Mapping[str, object] = field(default_factory=dict)
    reminder: str = ""  # of what the parameters lack, for those who paste without reading


@dataclass(frozen=True)
class Candidate:
    """How one reading of the numbers fared."""

    name: str
    fits: bool
    figures: Mapping[str, float]


@dataclass(frozen=True)
class Verdict:
    samples: int
    seconds: float | None  # None where the samples have no times
    facts: tuple[Fact, ...]
    candidates: tuple[Candidate, ...] = ()  # the best first

    @property
    def settled(self) -> bool:
        """Whether at least the reading of the numbers is settled."""
        return any(fact.name == "reading" and fact.settled for fact in self.facts)

    @property
    def parameters(self) -> dict[str, object]:
        """What is settled, as the node takes it. Defaults other than the reading's are left out."""
        return {name: value for fact in self.facts for name, value in fact.parameters.items()}

    @property
    def open(self) -> tuple[Fact, ...]:
        return tuple(fact for fact in self.facts if not fact.settled)

    def fact(self, name: str) -> Fact:
        return {fact.name: fact for fact in self.facts}[name]
