"""`identify` and `align` as they are exported: the search, and a second look at what it found."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from quat_ros.core.formats import FORMATS
from quat_ros.identify import pair, single
from quat_ros.identify.series import Fixes, Magnetometer, Series
from quat_ros.identify.verdict import Fact, Progress, Verdict

# Where roll, pitch and yaw may stand, in the orders that no format has.
_ORDERS = ((1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0))


def identify(
    series: Series,
    north: Magnetometer | Fixes | None = None,
    progress: Progress | None = None,
    mount: str = "",
    body: str = "",
) -> Verdict:
    """Find the conventions of `series`. `mount` and `body` are the user's, where they are known."""
    verdict = single.identify(series, north, progress, mount, body)
    return _unless_out_of_order(verdict, series, single.identify)


def align(source: Series, reference: Series, progress: Progress | None = None) -> Verdict:
    """Find the parameters that turn `source` into `reference`, which is xyzw in ENU and FLU."""
    verdict = pair.align(source, reference, progress)
    form = FORMATS.get(str(verdict.parameters.get("input.format")))
    if form and form.pose and source.position is None and source.numbers is not None:
        # Only now is it known which of the numbers are the position.
        position = np.transpose(form.pose.position(tuple(source.numbers.T)))
        return pair.align(replace(source, position=position, format=form.name), reference)
    return _unless_out_of_order(verdict, source, lambda other: pair.align(other, reference))


def _unless_out_of_order(
    verdict: Verdict, series: Series, run: Callable[[Series], Verdict]
) -> Verdict:
    """Pitch, roll, yaw is close to the convention syxz while the tilt is small, and then is not."""
    name = str(verdict.parameters.get("input.format", ""))
    if not name or series.format or series.numbers is None or series.numbers.shape[1] != 3:
        return verdict
    usual, own = "rpy_deg" if name.endswith("_deg") else "rpy", verdict.candidates[0].figures
    key = next(iter(own))
    rivals = {
        order: found.candidates[0].figures.get(key, np.inf)
        for order in _ORDERS
        if (
            found := run(replace(series, numbers=series.numbers[:, order], format=usual))
        ).candidates
    }
    order = min(rivals, key=rivals.__getitem__, default=None)
    if not order or not rivals[order] < own[key] * (0.6 if name[:3] in ("rpy", "ypr") else 0.9):
        return verdict
    text = (
        f"Cannot tell in this order: the numbers fit best as roll, pitch and yaw in places"
        f" {', '.join(str(n + 1) for n in order)}. Name them in that order in input.field, and run"
        " this again."
    )
    table = tuple(replace(candidate, fits=False) for candidate in verdict.candidates)
    return replace(verdict, facts=(Fact("reading", False, text),), candidates=table)
