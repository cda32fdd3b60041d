"""A measurement beside its target, as a row of a Markdown table."""

from typing import NamedTuple

HEADER = "| Measure | Figures | Result | Target | Met |\n|---|---|---|---|---|"


class Row(NamedTuple):
    measure: str
    figures: str
    result: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {' | '.join(self[:4])} | {'yes' if self.met else '**no**'} |"


def at_least(measure: str, figures: str, ratio: float, target: float) -> Row:
    return Row(measure, figures, f"{ratio:.2f}×", f"≥ {target:g}×", ratio >= target)


def at_most(measure: str, figures: str, value: float, target: float) -> Row:
    return Row(measure, figures, f"{round(value, 2):g}", f"≤ {target:g}", value <= target)
