"""A verdict of `identify` or `align` as plain text, and as a parameter file."""

from collections.abc import Iterator, Mapping

from quat_ros.identify import Verdict

_SHOWN = 8  # readings in the table
_COLUMNS = {
    "gyro_mismatch": ("gyro mismatch", "{:.0%}"),
    "gravity_scatter_deg": ("gravity's scatter", "{:.1f}°"),
    "residual_deg": ("residual", "{:.2f}°"),
    "rate_mismatch": ("rate mismatch", "{:.0%}"),
}


def lines(verdict: Verdict, title: str, given: Mapping[str, object] | None = None) -> Iterator[str]:
    """Yield the report. `given` are parameters to list first, such as `input.topic`."""
    span = ", with no times" if verdict.seconds is None else f" in {verdict.seconds:.1f} s"
    yield f"{title}: {verdict.samples} samples{span}"
    yield from _table(verdict)
    yield ""
    yield from (fact.text for fact in verdict.facts if fact.settled or fact.name == "reading")
    if unsettled := [f"  - {fact.text}" for fact in verdict.open if fact.name != "reading"]:
        yield from ("", "The data cannot settle:", *unsettled)
    if verdict.parameters:
        yield from ("", "Parameters:", "", *parameter_file(verdict, given).splitlines())


def parameter_file(verdict: Verdict, given: Mapping[str, object] | None = None) -> str:
    """Return the YAML of `given` and of what is settled, which takes precedence."""
    comments = [fact.reminder for fact in verdict.facts if fact.reminder]
    if not verdict.settled:
        comments.insert(0, "input.format, input.inverted: not settled")
    values = {**(given or {}), **verdict.parameters}
    return as_yaml(values) + "".join(f"    # {comment}\n" for comment in comments)


def as_yaml(values: Mapping[str, object]) -> str:
    head = "/**:\n  ros__parameters:" + ("\n" if values else " {}\n")
    return head + "".join(f"    {name}: {_yaml(value)}\n" for name, value in values.items())


def _table(verdict: Verdict) -> Iterator[str]:
    shown = verdict.candidates[:_SHOWN]
    if not shown or not shown[0].figures:
        return
    keys = list(shown[0].figures)
    yield ""
    yield (f"  {'reading':<29}" + "".join(f"{_COLUMNS[key][0]:<19}" for key in keys)).rstrip()
    for row in shown:
        cells = "".join(f"{_COLUMNS[key][1].format(row.figures[key]):<19}" for key in keys)
        yield f"  {row.name:<29}{cells}{'<- fits' * row.fits}".rstrip()
    if hidden := len(verdict.candidates) - len(shown):
        yield f"  and {hidden} more"


def _yaml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, float):
        # YAML 1.1 reads 1e-05 as text: a number needs its point.
        return repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    if not isinstance(value, str):
        return str(value).lower()
    # Left bare, some short words would be read as booleans or as null.
    special = value.lower() in (
        "y",
        "n",
        "yes",
        "no",
        "on",
        "off",
        "true",
        "false",
        "null",
        "nan",
        "inf",
    )
    bare = value.isidentifier() and not special
    return value if bare else "'" + value.replace("'", "''") + "'"
