"""The one table of parameters. It gives their types, declaration, validation and reference page.

Each group is a frozen dataclass, and each of its fields is a row.
"""

import re
from dataclasses import dataclass, field, fields, replace
from typing import Any

from quat_ros.core.algebra import IDENTITY
from quat_ros.core.axes import parse_body, parse_world
from quat_ros.core.backend import Reals
from quat_ros.core.euler import Convention
from quat_ros.core.formats import Format, parse_convention, parse_format, parse_literal
from quat_ros.settings.parameter import Parameter

MAX_STREAMS = 256
MAX_QUEUE = 100_000
OUTPUT_NAMES = (
    "quaternion", "euler", "euler_deg", "gimbal_lock", "gimbal_margin", "matrix", "axis_angle",
    "rotvec", "heading_deg", "pose", "imu", "message", "tf",
)  # fmt: skip
LIVE = ("frames.", "gimbal.")  # may change while running


def _row(default: Any, description: str, **rules: Any) -> Any:
    return field(metadata={"row": Parameter("", default, description, **rules)})


def _literal(text: str) -> Reals:
    return parse_literal(text) if text else IDENTITY


def _format(text: str) -> Format | None:
    return parse_format(text) if text else None


def _type_name(text: str) -> str:
    if match := re.fullmatch(r"([A-Za-z]\w*)/(?:msg/)?([A-Za-z]\w*)", text, re.ASCII):
        return f"{match[1]}/msg/{match[2]}"
    if text:
        raise ValueError("expected a message type such as sensor_msgs/msg/Imu")
    return text


STREAMS = Parameter(
    "streams", (),
    "Names of the streams. Each is set by `<name>.input.topic` and so on, falls back to the"
    " top-level values, and publishes under `~/<name>/`. Empty: one stream, under `~/`.",
)  # fmt: skip


# fmt: off
@dataclass(frozen=True)
class Input:
    topic: str = _row("", "The topic to read. Required, unless the input is a pair of tf frames.")
    type: str = _row("", "The message type, as `sensor_msgs/msg/Imu` or `sensor_msgs/Imu`. Empty:"
        " found in the graph.", parse=_type_name)
    preset: str = _row("", "A device's preset or an adapter plugin; explicit `input.*` values win"
        " over it. Empty: from the type, if one fits. `none` turns that off.")
    field: str = _row("", "Paths to the numbers, separated by spaces or commas:"
        " `imu_state.quaternion`, `roll pitch azimuth`, `data[3:7]`, `poses[0].orientation`."
        " Empty: from the type.")
    format: Format | None = _row("", "How the numbers encode the rotation: `xyzw`, `wxyz`,"
        " `rpy_deg` and so on. Required where the type does not tell.", parse=_format)
    scale: float = _row(1.0, "A factor on the numbers, for integer encodings such as 1e-5 degree.")
    inverted: bool = _row(False, "The orientation describes world-to-body. A position is not"
        " affected.")
    world: str = _row("enu", "The input's world axes: a right-handed triple of e/w/n/s/u/d, or a"
        " body triple where the reference is itself a body.", parse=parse_world)
    body: str = _row("flu", "The input's body axes: a right-handed triple of f/b/l/r/u/d, or"
        " `optical`.", parse=parse_body)
    stamp: str = _row("", "A time field, a field and its unit (`timestamp us`; s, ms, us or ns),"
        " or `arrival`. Empty: the header, else arrival time.")
    frame_id: str = _row("", "The frame id to assume. Empty: the header's.")
    child_frame_id: str = _row("", "The body's frame, for a pose that names only its world. Empty:"
        " the message's.")
    covariance_frame: str = _row("world", "The axes of the orientation covariance. The output's"
        " are the world's.", choices=("world", "body"))
    angular_velocity_unit: str = _row("rad/s", "The unit of the message's angular velocity.",
        choices=("rad/s", "deg/s"))
    acceleration_unit: str = _row("m/s^2", "The unit of the message's linear acceleration.",
        choices=("m/s^2", "g"))
    tf_parent: str = _row("", "With `input.tf_child`: read that frame's orientation in this one"
        " from tf, in place of a topic.")
    tf_child: str = _row("", "See `input.tf_parent`.")
    reliability: str = _row("auto", "`auto` is reliable while every publisher is, else best"
        " effort, and follows publishers that come and go.",
        choices=("auto", "reliable", "best_effort"))
    timeout: float = _row(1.0, "Seconds of silence that count as an error; 0 turns that off.",
        minimum=0)


@dataclass(frozen=True)
class Frames:
    mount: Reals = _row("", "A literal: the sensor's orientation on the robot, as a URDF joint"
        " gives it, once its axes are relabelled FLU. Empty: the identity.", parse=_literal)
    offset: Reals = _row("", "A literal applied in the ENU world, such as a magnetic declination."
        " Empty: the identity.", parse=_literal)
    target: str = _row("", "Take the mount from tf, between this frame and the message's. It"
        " replaces `input.body` and `frames.mount`.")
    parent: str = _row("", "Another stream that carries this one: publish parent·q.")
    relative_to: str = _row("", "Another stream to measure against: publish reference⁻¹·q.")
    wait: float = _row(1.0, "Seconds that a sample may wait for tf or for the other stream.",
        minimum=0, maximum=10)
    queue: int = _row(2000, "Samples that may wait at once. Beyond it the oldest is rejected.",
        minimum=1, maximum=MAX_QUEUE)
    max_age: float = _row(0.2, "Seconds from a sample to the other stream's nearest one, beyond"
        " which it is rejected.", minimum=0)


@dataclass(frozen=True)
class Output:
    topics: tuple[str, ...] = _row(("quaternion", "euler", "gimbal_lock"), "What to publish.",
        choices=OUTPUT_NAMES)
    world: str = _row("enu", "The output's world axes, as for `input.world`.", parse=parse_world)
    body: str = _row("flu", "The output's body axes, as for `input.body`.", parse=parse_body)
    euler: Convention = _row("rpy", "The Euler convention, without a unit.", parse=parse_convention)
    unwrap: bool = _row(False, "Let the first and third angle run past ±π.")
    sign: str = _row("continuous", "`continuous` starts from w ≥ 0 and never jumps between q and"
        " −q. `positive` keeps w ≥ 0. `keep` follows the input.",
        choices=("continuous", "positive", "keep"))
    frame_id: str = _row("", "The outputs' frame id. Empty: the input's, or `frames.target`.")
    child_frame_id: str = _row("", "The body's frame where the input is a pose: it labels"
        " odometry, transforms and `imu`. Empty: the input's, or `frames.target`.")
    tf_parent: str = _row("", "The parent frame of the `tf` output.")
    tf_child: str = _row("", "The child frame of the `tf` output.")


@dataclass(frozen=True)
class Gimbal:
    warn_deg: float = _row(5.0, "Distance from the singularity at which the state is `near`. It is"
        " left at 1.2 times this.", minimum=0, maximum=90)
    lock_deg: float = _row(1.0, "Distance from the singularity at which the state is `locked`. It"
        " is left at 1.2 times this.", minimum=0, maximum=90)
    policy: str = _row("exact", "`exact`: the angles always reproduce the rotation. `hold`: while"
        " locked, the third angle keeps its last value and the first takes the rest, with an error"
        " of at most twice the margin.", choices=("exact", "hold"))


@dataclass(frozen=True)
class Ungrouped:
    depth: int = _row(200, "Queue depth, in and out.", minimum=1, maximum=MAX_QUEUE)
    fast_path: bool = _row(True, "Read and write standard types as bytes. False builds message"
        " objects, which is slower and gives the same results.")
    processors: tuple[str, ...] = _row((), "Processors to run, in order. Each has its own group of"
        " parameters.")
# fmt: on


GROUPS = {"input": Input, "frames": Frames, "output": Output, "gimbal": Gimbal}
TABLE: dict[str, Parameter] = {
    (name := f"{group}.{row.name}".lstrip(".")): replace(row.metadata["row"], name=name)
    for group, kind in {**GROUPS, "": Ungrouped}.items()
    for row in fields(kind)
}

# What a preset may set: how to read a message, but not where it comes from.
PRESETTABLE = tuple(
    f"input.{name}"
    for name in (
        "field", "format", "scale", "inverted", "world", "body", "stamp", "frame_id",
        "child_frame_id", "covariance_frame", "angular_velocity_unit", "acceleration_unit",
    )
)  # fmt: skip
