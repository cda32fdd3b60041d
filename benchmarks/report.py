"""A measurement, as a row of a Markdown table."""

from typing import NamedTuple

HEADER = "| Measure | Figures | Result |\n|---|---|---|"


class Row(NamedTuple):
    measure: str
    figures: str
    result: str

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


def ratio(measure: str, figures: str, value: float) -> Row:
    return Row(measure, figures, f"{value:.2f}×")


def amount(measure: str, figures: str, value: float) -> Row:
    return Row(measure, figures, f"{round(value, 2):g}")
