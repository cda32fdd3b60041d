"""A row's time: `input.stamp` for a text log, and what the titles imply for it."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from quat_ros.core.errors import QuatRosError
from quat_ros.messages.reading.stamps import ARRIVAL, NANOSECONDS
from quat_ros.recordings.tables.cells import all_plain, date_ns, nanoseconds
from quat_ros.recordings.tables.columns import columns_at, names_of, path_of
from quat_ros.recordings.tables.table import Row, Table

_RATE = r"(\d{1,9}(?:\.\d{1,9})?) ?Hz"
_STATED_RATE = re.compile(rf"(?:sampl(?:e|ing)|update) rate\W{{1,9}}{_RATE}", re.I)
_THIS_CENTURY = (946_684_800, 2**31)  # seconds, as far as a header's stamp goes
_TUM = ["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]


@dataclass(frozen=True)
class Clock:
    columns: list[int]
    # Takes rows, and how many came before them. Raises `ValueError` for a cell that is no time.
    read: Callable[[Sequence[Row], int], list[int]]
    text: str


def clock_at(setting: str, table: Table) -> Clock | None:
    """Compile `input.stamp`. Return None where the rows are to have no times."""
    if setting.lower() in ("", ARRIVAL):
        return None
    if (rate := re.fullmatch(_RATE, setting, re.I)) and float(rate[1]):
        step = 1e9 / float(rate[1])
        return Clock(
            [],
            lambda rows, n: [round(k * step) for k in range(n, n + len(rows))],
            f"a rate of {setting}",
        )
    named = re.fullmatch(r"(.*[^\s,])[\s,]+(s|ms|us|ns)", setting, re.I)
    path, unit = (
        (named[1], named[2].lower()) if named and setting not in table.header else (setting, "")
    )
    columns = columns_at(path, table)
    title, names = table.titles[columns[0]], names_of(columns, table)

    def numbers(rows: Sequence[Row], column: int, unit: str) -> list[int]:
        factor = NANOSECONDS[unit]
        return [nanoseconds(c, factor) for c in all_plain([r[column] for r in rows], table.mark)]

    def in_two_parts(rows: Sequence[Row], n: int) -> list[int]:
        whole, rest = numbers(rows, columns[0], "s"), numbers(rows, columns[1], "ns")
        if not all(0 <= part < 10**9 for part in rest):
            raise ValueError(rest)
        return [a + b for a, b in zip(whole, rest, strict=True)]

    def dates(rows: Sequence[Row], n: int) -> list[int]:  # the day may have a column of its own
        return [date_ns(" ".join(row[column] for column in columns)) for row in rows]

    if _first_times(clock := Clock(columns, dates, names), table):
        return clock
    if len(columns) == 2 and not unit:
        return Clock(columns, in_two_parts, names)
    if len(columns) > 1:
        raise QuatRosError("name one column, or two that hold seconds and nanoseconds")
    if (unit := unit or title.time_unit or title.unit) not in NANOSECONDS:
        raise QuatRosError(
            f"{names} holds no ISO date, so follow it with its unit, s, ms, us or ns: '{path} UNIT'"
        )
    return Clock(columns, lambda rows, n: numbers(rows, columns[0], unit), f"{names} in {unit}")


def implied_stamp(table: Table, prefix: str) -> tuple[str, str]:
    """Return the `input.stamp` that a table states or settles, and a warning; each may be empty."""
    if [title.text for title in table.titles] == _TUM and _unit_of(0, table) in ("", "s"):
        return "columns[0] s", ""
    candidates = [n for n, title in enumerate(table.titles) if title.is_time][:8]
    for n in candidates:
        split = n + 1 in candidates and (
            "date" in table.titles[n].words or re.search("n(ano)?secs?$", table.titles[n + 1].name)
        )
        for setting in [path_of([n, n + 1])] * bool(split) + [path_of([n])]:
            with suppress(QuatRosError):
                if any(_first_times(clock_at(setting, table), table)):
                    return setting, ""
    for n in candidates:
        if not table.titles[n].unit and (unit := _unit_of(n, table)):
            return f"{path_of([n])} {unit}", (
                f"{names_of([n], table)} states no unit, and by its size is read in {unit}; if that"
                f" is wrong, add -p {prefix}input.stamp:='{path_of([n])} UNIT'"
            )
    if rate := _STATED_RATE.search(table.preamble):
        return f"{rate[1]} Hz", ""
    column, doubt = "columns[N]", "no title names a time"
    if first := candidates[:1]:
        column, doubt = (
            path_of(first),
            f"{names_of(first, table)} holds no ISO date, and no number with a clear unit",
        )
    return "", (
        f"the rows get no times, since {doubt}; add -p {prefix}input.stamp:='{column} UNIT' with s,"
        f" ms, us or ns, or a rate as in -p {prefix}input.stamp:='100 Hz'"
    )


def _first_times(clock: Clock | None, table: Table) -> list[int]:
    times = []
    for row in table.sample:
        with suppress(ValueError):
            times += clock.read([row], 0) if clock else []
    return times


def _unit_of(column: int, table: Table) -> str:
    """Return the one unit in which the numbers make sense, if there is just one."""
    values = [ns / 1e9 for ns in _first_times(clock_at(f"columns[{column}] s", table), table)]
    if not (steps := [b - a for a, b in pairwise(values) if b > a]):
        return ""
    step = median(steps)
    for unit, factor in NANOSECONDS.items():
        seconds = factor / 1e9
        is_date = _THIS_CENTURY[0] < values[0] * seconds < _THIS_CENTURY[1]
        if is_date and 50e-6 <= step * seconds <= 60.0:
            return unit
    return "s" if step < 0.9 else ""  # in milliseconds, that would be over a kilohertz
