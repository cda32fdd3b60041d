"""The page's figures, sentence, plot and parameter file, as HTML. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from math import degrees

from quat_ros.core.backend import Reals
from quat_ros.core.errors import printable
from quat_ros.pipeline.health.monitor import ERROR, OK, WARN
from quat_ros.views.page.session import PLOT_SECONDS, Session
from quat_ros.views.terminal import pointing

_LEVELS = {OK: "#1a7f37", WARN: "#9a6700", ERROR: "#cf222e"}
_LINES = ("#8c59cc", "#1a9e59", "#1a73d9")  # as the rings of rpy
_WIDTH, _HEIGHT = 300, 90


def figures(session: Session) -> str:
    source, result, stream = session.collector, session.result, session.stream
    name = source.topic or source.stream.settings.input.topic
    rows = [
        (label, text, "") for label, text in (("topic", name), ("frame", source.frame_id)) if text
    ]
    plot = ""
    if stream and result and result.euler and result.gimbal_margin is not None:
        angles = zip(
            stream.settings.output.euler.names, result.euler, _colours(session), strict=True
        )
        rows += [
            (label, f"{round(degrees(a), 1) + 0.0:.1f}°", colour) for label, a, colour in angles
        ]
        rows.append(("margin", f"{degrees(result.gimbal_margin):.1f}° {result.gimbal_state}", ""))
        rows.append(("x axis", pointing(result, stream.settings), ""))
        plot = _plot(list(session.trace), _colours(session))
    level, sentence = session.diagnosis()
    cells = "".join(
        f'<tr><td style="width:5.5em;color:{colour or "#666"}">{label}</td>'
        f'<td data-name="{label}" style="overflow-wrap:anywhere">{_text(value)}</td></tr>'
        for label, value, colour in rows
    )
    return _box(
        f'<table style="font-variant-numeric:tabular-nums">{cells}</table>{plot}'
        f'<div data-name="status" style="color:{_LEVELS[level]};height:4.6em;overflow:auto;'
        f'font-size:12px">{_text(sentence)}</div>'
    )


def listing(name: str, lines: Iterable[str]) -> str:
    """One click selects it all."""
    style = "user-select:all;white-space:pre-wrap;font-size:11px;margin:0;overflow-wrap:anywhere"
    return _box(f'<pre data-name="{name}" style="{style}">{chr(10).join(map(_text, lines))}</pre>')


def _colours(session: Session) -> Sequence[str]:
    rotating = session.stream and session.stream.settings.output.euler.code[0] == "r"
    return _LINES[::-1] if rotating else _LINES


def _plot(trace: list[Reals], colours: Sequence[str]) -> str:
    trace = trace[:: -max(len(trace) // 150, 1)][::-1]
    reach = max([180.0, *(abs(angle) for row in trace for angle in row[1:])])
    paths = ""
    for n, colour in enumerate(colours, 1):
        steps = (
            # A wrap leaves a gap, not a stroke.
            f"{'L' if k and abs(row[n] - trace[k - 1][n]) < 180.0 else 'M'}"
            f"{_WIDTH * (1.0 + (row[0] - trace[-1][0]) / PLOT_SECONDS):.0f}"
            f" {_HEIGHT / 2 * (1.0 - 0.95 * row[n] / reach):.1f}"
            for k, row in enumerate(trace)
        )
        paths += f'<path d="{"".join(steps)}" fill="none" stroke="{colour}" stroke-width="1.5"/>'
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" style="background:#f4f5f7;width:100%">'
        f'<path d="M0 {_HEIGHT / 2}H{_WIDTH}" stroke="#ccc"/>{paths}<text x="3" y="11"'
        f' font-size="9" fill="#666">±{reach:.0f}°, the last {PLOT_SECONDS:g} s</text></svg>'
    )


def _text(value: object) -> str:
    return escape(printable(value)[:2000])


def _box(html: str) -> str:
    return f'<div style="padding:0 0.75em 0.5em;font-size:14px">{html}</div>'
