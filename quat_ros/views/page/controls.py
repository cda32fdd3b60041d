"""The page's controls. viser's threads only note what was asked, and `Controls.take` does it."""

from collections.abc import Callable, Iterable
from queue import SimpleQueue
from typing import Any

from quat_ros.core.errors import QuatRosError
from quat_ros.core.euler import CONVENTIONS
from quat_ros.core.formats import FORMATS
from quat_ros.identify import Verdict, identify
from quat_ros.identify.collector import NUMBERS
from quat_ros.identify.naming import BODIES, WORLDS
from quat_ros.identify.parameters import naming, over_preset
from quat_ros.settings.table import TABLE
from quat_ros.views import verdict as report
from quat_ros.views.page.readout import listing
from quat_ros.views.page.session import Session

# What a verdict speaks of. Applying one puts back to their defaults those that it leaves out.
_FOUND = ("frames.mount", "frames.offset", "input.body")


def _listed(triples: Iterable[str], *first: str) -> list[str]:
    return [*first, *sorted(set(triples) - set(first))]


_BODIES = _listed(BODIES, "flu", "frd", "rdf", "rub", "fur", "ruf", "fru")
_WORLDS = [*_listed(WORLDS, "enu", "ned", "nwu", "eus"), *_BODIES]


class Controls:
    """Make this once the first sample has shown how many numbers there are."""

    def __init__(self, gui: Any, session: Session) -> None:
        self._session, self._asked = session, SimpleQueue[dict[str, object]]()
        count = session.collector.rows(session.collector.count - 1)[:, NUMBERS].shape[1]
        formats = [name for name, form in FORMATS.items() if form.fits(count)]

        def choice(label: str, name: str, options: list[str]) -> Any:
            now = str(session.in_force(name)).strip().lower() or options[0]
            return gui.add_dropdown(label, list(dict.fromkeys([*options, now])), initial_value=now)

        inverted = TABLE["input.inverted"].check(session.in_force("input.inverted"))
        mount = str(session.in_force("frames.mount"))
        self._handles = {
            "input.format": choice("format", "input.format", formats),
            "input.inverted": gui.add_checkbox("inverted", inverted),
            "input.world": choice("world", "input.world", _WORLDS),
            "input.body": choice("body", "input.body", _BODIES),
            "frames.mount": gui.add_text("mount", mount, hint="A literal: rpy_deg 90 0 -90"),
            "output.euler": choice("Euler angles", "output.euler", sorted(CONVENTIONS, key=len)),
        }
        for name, handle in self._handles.items():
            handle.on_update(self._noting(name))
        self._button = gui.add_button("Identify from what has been seen")
        self._button.on_click(self._identify)
        self._apply = gui.add_button("Apply what it found", visible=False)
        self._apply.on_click(lambda event: self._asked.put(self._found))
        self._file, self._report = gui.add_html(""), gui.add_html("")
        self._found: dict[str, object] = {}
        self._write_file()

    def take(self) -> None:
        while not self._asked.empty():
            self._session.change(values := self._asked.get())
            for name in values.keys() & self._handles.keys() if len(values) > 1 else ():
                self._handles[name].value = values[name]
            self._write_file()

    def _noting(self, name: str) -> Callable[[Any], None]:
        def note(event: Any) -> None:
            if event.client:  # and not our own assignment
                self._asked.put({name: event.target.value})

        return note

    def _write_file(self) -> None:
        values = naming(self._session.collector, self._session.chosen)
        self._file.content = listing("parameters", report.as_yaml(values).splitlines())

    def _identify(self, event: Any) -> None:
        source, self._button.disabled = self._session.collector, True
        try:
            self._tell(over_preset(identify(source.series()), source.stream.settings))
        except QuatRosError as error:
            self._report.content = listing("verdict", [str(error)])
        finally:
            self._button.disabled = False

    def _tell(self, verdict: Verdict) -> None:
        raw = self._session.collector.stream.settings.raw
        self._found = {name: raw(name) for name in _FOUND} | verdict.parameters
        self._apply.visible = verdict.settled
        said = [fact.text for fact in verdict.facts if fact.settled or fact.name == "reading"]
        unsettled = [f"Open: {fact.text}" for fact in verdict.open if fact.name != "reading"]
        self._report.content = listing("verdict", said + unsettled)
