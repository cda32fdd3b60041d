"""`Table`: finds a text file's separator, header and width from its start, and splits its rows."""

import csv
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from statistics import median_high, mode

from quat_ros.core.errors import QuatRosError
from quat_ros.recordings.tables.cells import NUMBER, decimal_mark
from quat_ros.recordings.tables.lines import MAX_LINE, encoding_of, read_lines
from quat_ros.recordings.tables.titles import Title, is_unit

Row = list[str]

_SEPARATORS = "\t;|, "  # in order of preference: the later ones also occur inside cells
_HEAD_ROWS = 300
_COMMENT = r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]\s*-?\d)|//|%)+"  # but not a spreadsheet's #VALUE!
_IS_COMMENT = re.compile(_COMMENT).match
_IS_SKIPPED = re.compile(rf"[\s,;|\"\ufffd\x1a]*$|{_COMMENT}").match
_DATE_GAP = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")
_UNIT_GAP = re.compile(r"(?<=\S) (?=[(\[])")


class Table:
    def __init__(self, path: Path) -> None:
        self.path, self._encoding = path, encoding_of(path)
        self.open_line = 0  # the last line's number, once it is seen to stop inside a cell
        self.mismatch = ""  # why a line that looks like the header is not taken as one
        head = self._head()
        body = {n: text for n, text in head.items() if not _IS_SKIPPED(text)}
        self._separator = _separator([*body.values()][-_HEAD_ROWS // 3 :])
        rows = dict(zip(body, self._split([*body.values()]), strict=True))
        rows = {n: row for n, row in rows.items() if _count_numbers(row)}
        if rows and (first := rows[min(rows)]) == ["", *map(str, range(len(first) - 1))]:
            del rows[min(rows)]  # the titles that pandas makes up
        if not rows:
            what = "holds no row of numbers" if head else "is empty"
            raise QuatRosError(f"{path} {what}, so it is no bag, ULog or text log")
        length = mode(map(len, reversed(rows.values())))
        usual = {n: row for n, row in rows.items() if len(row) == length}
        half = median_high(map(_count_numbers, usual.values())) / 2
        start = min(n for n, row in usual.items() if _count_numbers(row) > half)
        self.sample = [row for n, row in usual.items() if n >= start]  # the first rows
        self.preamble = "\n".join(text for n, text in head.items() if n < start)
        self.mark = decimal_mark([cell for row in self.sample[:50] for cell in row])
        above = {n: text for n, text in head.items() if n < start}
        self._first_line, self.header = self._find_header(above) or (min(rows), [])
        self.width = max(len(self.header), median_high(map(_filled, self.sample)))
        if not self.header:
            self.width = max(map(_filled, self.sample))
        self.titles = [Title.of(text) for text in [*self.header, *[""] * self.width][: self.width]]

    def rows(self) -> Iterator[tuple[float, list[int], list[Row]]]:
        """Yield the fraction read, and the next rows' line numbers and cells."""
        for first, texts, fraction, ended in read_lines(self.path, self._encoding):
            skip = max(self._first_line - first, 0)
            kept = [n for n in range(skip, len(texts)) if not _IS_SKIPPED(texts[n])]
            if not ended and texts[0][-1] not in f'{self._separator} \t"':
                self.open_line = first
            lines, rows = [first + n for n in kept], self._split([texts[n] for n in kept])
            if rows and min(map(len, rows)) < self.width:
                self._rejoin([texts[n] for n in kept], lines, rows)
            if rows:
                yield fraction, lines, rows

    def _rejoin(self, texts: list[str], lines: list[int], rows: list[Row]) -> None:
        """Mend rows that a line break inside a quoted cell has split."""
        odd = [n for n, text in enumerate(texts) if text.count('"') % 2]
        for start, end in reversed(list(zip(odd[::2], odd[1::2], strict=False))):
            # A whole row between two stray quotes must not vanish into a cell.
            if max(map(len, rows[start : end + 1])) < self.width:
                row = self._split([" ".join(texts[start : end + 1])])[0]
                rows[start : end + 1], lines[start : end + 1] = [row], [lines[start]]

    def _head(self) -> dict[int, str]:
        head: dict[int, str] = {}
        size = rows = 0
        with closing(read_lines(self.path, self._encoding)) as pieces:
            for lines in pieces:
                for number, text in enumerate(lines.texts, lines.first):
                    if rows >= _HEAD_ROWS or size > MAX_LINE:
                        return head
                    if text.strip():
                        head[number] = text
                        size, rows = size + len(text), rows + (not _IS_SKIPPED(text))
        return head

    def _split(self, texts: list[str]) -> list[Row]:
        try:
            return _split(texts, self._separator)
        except csv.Error:
            raise QuatRosError(
                f"{self.path} has a cell of over {csv.field_size_limit()} characters; is it a text"
                " log?"
            ) from None

    def _find_header(self, above: dict[int, str]) -> tuple[int, Row] | None:
        """Of the lines above the numbers, take the one that best fits them as their titles."""
        length, filled = len(self.sample[0]), median_high(map(_filled, self.sample))
        lines = {}
        for n, text in above.items():
            bare = text[comment.end() :] if (comment := _IS_COMMENT(text)) else text
            bare = _UNIT_GAP.sub("", bare) if self._separator == " " else bare
            if (row := [cell.strip() for cell in self._split([bare])[0]]) and not _count_numbers(
                row
            ):
                lines[n] = row
        fits = [n for n, r in lines.items() if len(r) == length or filled <= _filled(r) <= length]
        fits = [n for n in fits if _filled(lines[n]) and not all(map(is_unit, lines[n]))]
        if not fits:
            self._explain({n: row for n, row in lines.items() if not _IS_COMMENT(above[n])})
            return None
        best = max(fits, key=lambda n: (len({*lines[n]} - {""}), not _IS_COMMENT(above[n]), n))
        header, units = lines[best][: _filled(lines[best])], lines.get(best + 1, [])
        if not (any(units) and all(map(is_unit, units))):
            return best + 1, header
        units = [unit.strip("[]()") for unit in units] + [""] * len(header)
        return best + 2, [f"{t} [{u}]" if u else t for t, u in zip(header, units, strict=False)]

    def _explain(self, lines: dict[int, Row]) -> None:
        if not lines:
            return
        titles, cells = _filled(lines[max(lines)]), _filled(self.sample[0])
        self.mismatch = f"line {max(lines)} has {titles} titles, but the rows have {cells} cells"
        whole = not any("." in cell and NUMBER.fullmatch(cell) for r in self.sample for cell in r)
        if self._separator == "," and whole and titles < cells <= 2 * titles:
            raise QuatRosError(
                f"in {self.path}, {self.mismatch}; if the comma is both its decimal mark and its"
                " separator, save it with semicolons or with decimal points"
            )


def _separator(texts: list[str]) -> str:
    """Take the first that lays bare most of the numbers that any does."""
    found = dict.fromkeys(_SEPARATORS, 0)
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            found[separator] = sum(map(_count_numbers, _split(texts, separator)))
    return next((s for s in _SEPARATORS if 2 * found[s] > max(found.values())), ",")


def _split(texts: list[str], separator: str) -> list[Row]:
    if separator == " ":
        texts = [_DATE_GAP.sub("T", text) if ":" in text else text for text in texts]
        texts = [text.replace("\t", " ").strip() for text in texts]
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):
        if len(rows := list(reader(texts))) == len(texts):
            return rows
    return [next(reader([text])) for text in texts]  # so that a stray quote costs only its line


def _count_numbers(row: Row) -> int:
    return sum(map(bool, map(NUMBER.fullmatch, row)))


def _filled(row: Row) -> int:
    """Return a row's length without the empty cells that trailing separators leave."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)
