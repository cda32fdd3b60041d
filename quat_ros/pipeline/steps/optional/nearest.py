"""`output.solution: nearest`: of the ways to write a rotation, the one nearest the last."""

from quat_ros.core.algebra import conjugate
from quat_ros.core.backend import FLOATS, Reals
from quat_ros.core.formats import FORMATS, Format
from quat_ros.pipeline.result import Result
from quat_ros.settings.table import Output


class Nearest:
    def __init__(self, output: Output) -> None:
        self._convention = output.euler
        # By output: its format, and whether it is inverted.
        self._formats: dict[str, tuple[Format, bool]] = {
            n: (FORMATS[n], False) for n in ("rotvec", "axis_angle") if n in output.topics
        }
        if output.format:
            self._formats["message"] = (output.format, output.inverted)
        self.reset()

    def reset(self) -> None:
        self._angles: Reals | None = None
        self._last: dict[str, Reals] = {}

    def apply(self, result: Result) -> None:
        q = result.sample.orientation
        assert q and result.euler
        if self._angles:
            result.euler = self._convention.nearest(result.euler, self._angles)
        chosen = result._chosen = {}
        for name, (form, inverted) in self._formats.items():
            own, last = conjugate(q) if inverted else q, self._last.get(name)
            chosen[name] = (
                form.nearest(own, last) if last and form.nearest else form.encode(own, FLOATS)
            )
        self._angles, self._last = result.euler, chosen
