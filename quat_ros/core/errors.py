"""The family of exceptions that quat_ros raises on purpose."""

from collections.abc import Iterable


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


def suggest(word: str, known: Iterable[str]) -> str:
    """Return ` (did you mean x?)` if the word is x with one slip of the keys, else nothing.

    Names that are merely alike often mean something else: `rpy_rad` is not `rpy_deg`.
    """
    close = {name for name in known if _one_slip(word.lower(), name.lower())}
    return f" (did you mean {close.pop()}?)" if len(close) == 1 else ""


def _one_slip(a: str, b: str) -> bool:
    start = _shared(a, b)
    end = _shared(a[start:][::-1], b[start:][::-1])
    typed, meant = a[start : len(a) - end], b[start : len(b) - end]
    changed = set(typed + meant)
    # Another number, axis or order of axes is another thing.
    telling = changed & set("0123456789") or (len(changed) > 1 and changed <= set("xyzwrp"))
    swapped = len(typed) == 2 and typed[::-1] == meant
    return len(b) > 3 and not telling and (swapped or max(len(typed), len(meant)) <= 1)


def _shared(a: str, b: str) -> int:
    return next(
        (n for n, pair in enumerate(zip(a, b, strict=False)) if len(set(pair)) > 1),
        min(len(a), len(b)),
    )


def printable(text: object) -> str:
    """Escape control characters, so that text from outside stays one inert line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
