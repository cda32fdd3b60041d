"""Rewrite the parts of the manual that come from the code: `make docs`.

Each stands between `<!-- generated: NAME -->` and `<!-- end -->`. NAME is a table or a file.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from quat_ros.messages.devices.presets import BUILT_IN as PRESETS
from quat_ros.pipeline.processors import BUILT_IN as PROCESSORS
from quat_ros.settings.parameter import Parameter
from quat_ros.settings.per_stream import rows_of
from quat_ros.settings.table import STREAMS, TABLE

ROOT = Path(__file__).resolve().parents[1]


def parameter_table(rows: Iterable[Parameter]) -> Iterator[str]:
    yield "| Parameter | Default | Meaning |\n|---|---|---|"
    for row in rows:
        value = row.default
        default = f"[{', '.join(value)}]" if isinstance(value, tuple) else str(value).lower()
        is_number = type(value) in (int, float)
        bounds = f" {row.allowed.capitalize()}." if is_number or row.choices else ""
        yield f"| `{row.name}` | {default and f'`{default}`'} | {row.description}{bounds} |"


def preset_table() -> Iterator[str]:
    yield "| Preset | Automatic for | Reads | Axes | Source |\n|---|---|---|---|---|"
    for name, preset in PRESETS.items():
        s = {key.removeprefix("input."): value for key, value in preset.settings.items()}
        types = ", ".join(f"`{kind.replace('/msg', '')}`" for kind in preset.types)
        field = f"`{s['field']}` as " if "field" in s else ""
        scale = f" × {s['scale']}" if "scale" in s else ""
        form = s.get("format", "xyzw")
        unit = f", {s['length_unit']}" if s.get("length_unit", "m") != "m" else ""
        axes = f"{str(s.get('body', 'flu')).upper()} in {str(s.get('world', 'enu')).upper()}"
        yield f"| `{name}` | {types} | {field}`{form}`{scale}{unit} | {axes} | {preset.source} |"


def section(name: str) -> Iterable[str]:
    if name == "parameters":
        return parameter_table([STREAMS, *TABLE.values()])
    if name == "processors":
        return parameter_table(r for n, p in PROCESSORS.items() for r in rows_of(n, p).values())
    if name == "presets":
        return preset_table()
    return ["```yaml", (ROOT / name).read_text("utf-8").rstrip(), "```"]


def updated(text: str) -> str:
    return re.sub(
        r"(<!-- generated: (\S+) -->)\n.*?(<!-- end -->)",
        lambda match: "\n".join([match[1], *section(match[2]), match[3]]),
        text,
        flags=re.S,
    )


if __name__ == "__main__":
    for page in ROOT.glob("docs/*.md"):
        page.write_text(updated(page.read_text("utf-8")), "utf-8")
