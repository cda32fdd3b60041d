"""From a field's numbers to a quaternion, as `input.format` and `input.scale` say."""

from math import tau

from quat_ros.core.backend import Reals
from quat_ros.core.errors import Rejected, RotationError
from quat_ros.core.formats import Format
from quat_ros.pipeline.sample import Sample

QUATERNION_ORDER = {"xyzw": (0, 1, 2, 3), "wxyz": (1, 2, 3, 0)}
_FAR_BEYOND_A_TURN = 1.5 * tau
_REPEATEDLY = 3
_MAX_ANGLE = 1e9  # beyond this a float no longer holds a micro-radian


class Decoder:
    def __init__(self, form: Format, scale: float) -> None:
        self._form, self._scale = form, scale
        self._order = QUATERNION_ORDER.get(form.name)
        self._radians = not form.name.endswith("_deg")
        self._suspicion = 0.0

    def fill(self, sample: Sample, numbers: Reals) -> None:
        """Set the sample's orientation. A quaternion keeps its norm, for the pipeline to judge."""
        form = self._form
        if len(numbers) != form.size:
            cause = "too_short" if len(numbers) < form.size else "too_long"
            raise Rejected(cause, str(form.wrong_count(len(numbers))))
        if self._scale != 1.0:
            numbers = tuple([number * self._scale for number in numbers])
        if self._order:
            sample.orientation = tuple([numbers[n] for n in self._order])
            return
        try:
            sample.orientation = form.read(numbers)
        except RotationError as error:
            raise Rejected(error.cause, error.text) from None
        except ValueError:  # the length of a rotation vector overflowed
            raise Rejected("out_of_range", "the angle is too large to mean anything") from None
        largest = max([abs(numbers[n]) for n in form.angles], default=0.0)
        if largest > _MAX_ANGLE:
            raise Rejected("out_of_range", f"the angle {largest:g} is too large to mean anything")
        if self._radians and largest > _FAR_BEYOND_A_TURN:
            self._suspicion = min(self._suspicion + 1.0, 2.0 * _REPEATEDLY)
            if self._suspicion > _REPEATEDLY - 0.5:
                sample.warning = (
                    f"angles such as {largest:.1f} are read as radians but look like degrees; if"
                    f" they are, set input.format: {form.name}_deg"
                )
        else:
            self._suspicion *= 0.99
