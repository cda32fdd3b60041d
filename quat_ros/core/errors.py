"""The family of exceptions that quat_ros raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class QuatRosError(ValueError):
    """An expected error, with one line of text that names the cause."""


class RotationError(QuatRosError):
    """Numbers that describe no rotation. `row` is their index in a batch, else empty."""

    def __init__(self, cause: str, text: str, row: tuple[int, ...] = ()) -> None:
        super().__init__(cause, text, row)
        self.cause, self.text, self.row = cause, text, row

    def __str__(self) -> str:
        return f"row {', '.join(map(str, self.row))}: {self.text}" if self.row else self.text


class SettingError(QuatRosError):
    """A parameter that is unknown, has a wrong value or contradicts another."""


class Rejected(QuatRosError):
    """One sample cannot be used. It is counted as `rejected_<cause>`, and the stream goes on."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(cause, text)
        self.cause, self.text = cause, text

    def __str__(self) -> str:
        return self.text


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Return ` (did you mean x?)`, or nothing when no known word is close."""
    close = get_close_matches(word, list(known), n=1, cutoff=cutoff)
    return f" (did you mean {close[0]}?)" if close else ""


def printable(text: object) -> str:
    """Escape control characters, so that text from outside stays one inert line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
