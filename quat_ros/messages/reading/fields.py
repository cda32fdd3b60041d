"""`FieldReader`: reads samples from message objects of any type, through field paths."""

from collections.abc import Callable, Iterable, Iterator
from math import cos, isfinite, sin
from typing import Any

import numpy as np

from quat_ros.core.algebra import normalize
from quat_ros.core.backend import Reals
from quat_ros.core.errors import QuatRosError, Rejected
from quat_ros.core.euler import CONVENTIONS
from quat_ros.core.formats import FORMATS, Format
from quat_ros.messages.devices.adapter import Check, Preset
from quat_ros.messages.reading.orientation import Decoder
from quat_ros.messages.reading.stamps import has_header, stamp_getter
from quat_ros.messages.schema.introspection import field_names, type_name
from quat_ros.messages.schema.layouts import IMU, LAYOUTS
from quat_ros.messages.schema.paths import find, numbers_at
from quat_ros.messages.writing.outputs import TF_TYPE
from quat_ros.pipeline.sample import Sample
from quat_ros.settings.per_stream import StreamSettings

Failure = Callable[[Any], str]  # says which check a message fails, or nothing

_USUAL_FORMATS = {
    1: "yaw, yaw_deg or heading_deg",
    3: "rpy, rpy_deg, ypr_deg or rotvec",
    4: "xyzw or wxyz",
    9: "matrix or matrix_columns",
}


def under(settings: StreamSettings, name: str, build: Callable[..., Any], *args: Any) -> Any:
    """Build something from a setting, and blame that setting if the type does not allow it."""
    try:
        return build(*args)
    except Rejected:
        raise
    except QuatRosError as error:
        raise settings.error(name, error) from None


class FieldReader:
    def __init__(self, preset: Preset, example: Any, settings: StreamSettings, whole: bool) -> None:
        self._preset, self._example, self._settings = preset, example, settings
        self._layout = LAYOUTS.get(type_name(example))
        field = settings.input.field
        if not field:
            raise settings.error("input.field", _ask_for_field(example))
        numbers = under(settings, "input.field", numbers_at, field, example)
        form = self._format(numbers.size, numbers.is_quaternion)
        self._sources = [(self._gate(field), numbers.get, Decoder(form, settings.input.scale))]
        if preset.fallback and not any(map(settings.is_set, ("input.field", "input.format"))):
            path, name = preset.fallback
            self._sources.append((self._gate(path), self._get(path), Decoder(FORMATS[name], 1.0)))
        self._stamp = under(settings, "input.stamp", stamp_getter, settings.input.stamp, example)
        self._has_header = has_header(example)
        self._has_child = "child_frame_id" in field_names(example)
        paths = dict(preset.parts)
        if numbers.is_quaternion and (owner := field.rpartition(".")[0]):
            pose = find(owner, example).example
            for name in ("position", "translation"):
                if field_names(getattr(pose, name, None)) == ["x", "y", "z"]:
                    paths["position"] = f"{owner}.{name}"
        self._names_world = "position" in paths
        self._required = self._failure(preset.required)
        self._advised = self._failure(preset.advised)
        self._reset_counter = self._get(preset.reset_counter) if preset.reset_counter else None
        parts = {n: path for n, path in paths.items() if whole and n != "orientation"}
        if whole and (spread := preset.sigmas[0] if preset.sigmas else preset.variances):
            parts["orientation_covariance"] = spread
        self._parts = [(name, self._gate(path), self._get(path)) for name, path in parts.items()]

    def __call__(self, message: Any) -> Sample:
        if failure := self._required(message):
            raise Rejected("device_invalid", failure)
        sample = Sample(None, self._stamp(message), warning=self._advised(message))
        if self._has_header:
            sample.frame_id = message.header.frame_id
        if self._names_world:
            sample.child_frame_id = message.child_frame_id if self._has_child else ""
        if self._reset_counter:
            sample.reset_counter = int(self._reset_counter(message)[0])
        if self._layout is not IMU or message.orientation_covariance[0] != -1.0:
            self._orient(sample, message)
        for name, gate, get in self._parts:
            part = get(message)
            # Devices leave a part out with a flag or a NaN. Standard types pass as they are.
            if self._layout or (not gate(message) and isfinite(sum(part))):
                setattr(sample, name, part)
        if sample.orientation_covariance and not self._layout:
            sample.orientation_covariance = self._covariance(sample)
        return sample

    def _orient(self, sample: Sample, message: Any) -> None:
        for gate, get, decoder in self._sources:
            if not (failure := gate(message)):
                return decoder.fill(sample, get(message))
        raise Rejected("device_invalid", failure)

    def _covariance(self, sample: Sample) -> Reals | None:
        """Expand a device's three uncertainties into a covariance."""
        spread = np.array(sample.orientation_covariance)
        if not self._preset.sigmas:
            return tuple(np.diag(spread).ravel().tolist())
        try:
            _, pitch, yaw = CONVENTIONS["rpy"].to_angles(
                normalize(sample.orientation or (0, 0, 0, 0))
            )
        except QuatRosError:
            return None  # the pipeline rejects this orientation
        # Each angle's error is a turn about its own axis, given here in the world's.
        roll_axis = (cos(yaw) * cos(pitch), sin(yaw) * cos(pitch), -sin(pitch))
        axes = np.array([roll_axis, (-sin(yaw), cos(yaw), 0.0), (0.0, 0.0, 1.0)]).T
        errors = axes * spread * self._preset.sigmas[1]
        return tuple((errors @ errors.T).ravel().tolist())

    def _format(self, size: int | None, is_quaternion: bool) -> Format:
        settings = self._settings
        form: Format | None = settings.input.format or (FORMATS["xyzw"] if is_quaternion else None)
        if form is None:
            usual = _USUAL_FORMATS.get(size or 0, "xyzw, wxyz, rpy, rpy_deg or matrix")
            raise settings.error(
                "input.format",
                f"{type_name(self._example)} does not tell the order and units of"
                f" {settings.input.field}; add -p {settings.prefix}input.format:=FORMAT,"
                f" with one such as {usual}",
            )
        if size not in (None, form.size):
            raise settings.error(
                "input.format",
                f"{form.wrong_count(size)} from input.field {settings.input.field}",
            )
        return form

    def _get(self, paths: str) -> Callable[[Any], Reals]:
        numbers = under(self._settings, "input.preset", numbers_at, paths, self._example)
        return numbers.get  # type: ignore[no-any-return]

    def _gate(self, paths: str) -> Failure:
        fields = {path.split(".")[0].split("[")[0] for path in paths.replace(",", " ").split()}
        return self._failure(check for name, check in self._preset.gates.items() if name in fields)

    def _failure(self, checks: Iterable[Check]) -> Failure:
        compiled = [(self._get(check.path), check) for check in checks]

        def failure(message: Any) -> str:
            for get, check in compiled:
                if not check.passes(value := get(message)[0]):
                    return f"the device says that {check.text} ({check.path} is {value:g})"
            return ""

        return failure


def _ask_for_field(example: Any) -> str:
    if type_name(example) == TF_TYPE:
        return "tf carries many frames; pick two with input.tf_parent and input.tf_child"
    if type_name(example) == "geometry_msgs/msg/PoseArray":
        return "pick one pose, as with -p 'input.field:=poses[0].orientation'"
    guess = next(_quaternions(example), "PATH")
    return (
        f"{type_name(example)} does not tell where its orientation is; add -p input.field:={guess}."
        f" Its fields are {', '.join(field_names(example))}"
    )


def _quaternions(message: Any, prefix: str = "") -> Iterator[str]:
    for name in field_names(message):
        if field_names(value := getattr(message, name)) == ["x", "y", "z", "w"]:
            yield prefix + name
        yield from _quaternions(value, f"{prefix}{name}.")
