"""The parameters. This table drives their declaration, validation and reference page."""

import re

from quat_ros.core.algebra import IDENTITY
from quat_ros.core.axes import parse_body, parse_world
from quat_ros.core.backend import Reals
from quat_ros.core.formats import Format, parse_convention, parse_format, parse_literal
from quat_ros.pipeline.parameter import Parameter as P

MAX_STREAMS = 256
MAX_QUEUE = 100_000
OUTPUT_NAMES = (
    "quaternion", "euler", "euler_deg", "gimbal_lock", "gimbal_margin", "matrix", "axis_angle",
    "rotvec", "heading_deg", "pose", "imu", "message", "tf",
)  # fmt: skip
GROUPS = ("input", "frames", "output", "gimbal")
LIVE = ("frames.", "gimbal.")  # may change while running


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


STREAMS = P(
    "streams", (),
    "Names of the streams. Each is set by `<name>.input.topic` and so on, falls back to the"
    " top-level values, and publishes under `~/<name>/`. Empty: one stream, under `~/`.",
)  # fmt: skip

_ROWS = (
    P("input.topic", "", "The topic to read. Required, unless the input is a pair of tf frames."),
    P("input.type", "", "The message type, as `sensor_msgs/msg/Imu` or `sensor_msgs/Imu`."
      " Empty: found in the graph.", parse=_type_name),
    P("input.preset", "", "A device's preset or an adapter plugin; explicit `input.*` values win"
      " over it. Empty: from the type, if one fits. `none` turns that off."),
    P("input.field", "", "Paths to the numbers, separated by spaces or commas:"
      " `imu_state.quaternion`, `roll pitch azimuth`, `data[3:7]`, `poses[0].orientation`."
      " Empty: from the type."),
    P("input.format", "", "How the numbers encode the rotation: `xyzw`, `wxyz`, `rpy_deg` and so"
      " on. Required where the type does not tell.", parse=_format),
    P("input.scale", 1.0, "A factor on the numbers, for integer encodings such as 1e-5 degree."),
    P("input.inverted", False, "The orientation describes world-to-body. A position is not"
      " affected."),
    P("input.world", "enu", "The input's world axes: a right-handed triple of e/w/n/s/u/d, or a"
      " body triple where the reference is itself a body.", parse=parse_world),
    P("input.body", "flu", "The input's body axes: a right-handed triple of f/b/l/r/u/d, or"
      " `optical`.", parse=parse_body),
    P("input.stamp", "", "A time field, a field and its unit (`timestamp us`; s, ms, us or ns),"
      " or `arrival`. Empty: the header, else arrival time."),
    P("input.frame_id", "", "The frame id to assume. Empty: the header's."),
    P("input.child_frame_id", "", "The body's frame, for a pose that names only its world."
      " Empty: the message's."),
    P("input.covariance_frame", "world", "The axes of the orientation covariance. The output's"
      " are the world's.", choices=("world", "body")),
    P("input.angular_velocity_unit", "rad/s", "The unit of the message's angular velocity.",
      choices=("rad/s", "deg/s")),
    P("input.acceleration_unit", "m/s^2", "The unit of the message's linear acceleration.",
      choices=("m/s^2", "g")),
    P("input.tf_parent", "", "With `input.tf_child`: read that frame's orientation in this one"
      " from tf, in place of a topic."),
    P("input.tf_child", "", "See `input.tf_parent`."),
    P("input.reliability", "auto", "`auto` is reliable while every publisher is, else best"
      " effort, and follows publishers that come and go.",
      choices=("auto", "reliable", "best_effort")),
    P("input.timeout", 1.0, "Seconds of silence that count as an error; 0 turns that off.",
      minimum=0),
    P("depth", 200, "Queue depth, in and out.", minimum=1, maximum=MAX_QUEUE),
    P("fast_path", True, "Read and write standard types as bytes. False builds message objects,"
      " which is slower and gives the same results."),
    P("frames.mount", "", "A literal: the sensor's orientation on the robot, as a URDF joint gives"
      " it, once its axes are relabelled FLU. Empty: the identity.", parse=_literal),
    P("frames.offset", "", "A literal applied in the ENU world, such as a magnetic declination."
      " Empty: the identity.", parse=_literal),
    P("frames.target", "", "Take the mount from tf, between this frame and the message's. It"
      " replaces `input.body` and `frames.mount`."),
    P("frames.parent", "", "Another stream that carries this one: publish parent·q."),
    P("frames.relative_to", "", "Another stream to measure against: publish reference⁻¹·q."),
    P("frames.wait", 1.0, "Seconds that a sample may wait for tf or for the other stream.",
      minimum=0, maximum=10),
    P("frames.queue", 2000, "Samples that may wait at once. Beyond it the oldest is rejected.",
      minimum=1, maximum=MAX_QUEUE),
    P("frames.max_age", 0.2, "Seconds from a sample to the other stream's nearest one, beyond"
      " which it is rejected.", minimum=0),
    P("processors", (), "Processors to run, in order. Each has its own group of parameters."),
    P("output.topics", ("quaternion", "euler", "gimbal_lock"), "What to publish.",
      choices=OUTPUT_NAMES),
    P("output.world", "enu", "The output's world axes, as for `input.world`.", parse=parse_world),
    P("output.body", "flu", "The output's body axes, as for `input.body`.", parse=parse_body),
    P("output.euler", "rpy", "The Euler convention, without a unit.", parse=parse_convention),
    P("output.unwrap", False, "Let the first and third angle run past ±π."),
    P("output.sign", "continuous", "`continuous` starts from w ≥ 0 and never jumps between q and"
      " −q. `positive` keeps w ≥ 0. `keep` follows the input.",
      choices=("continuous", "positive", "keep")),
    P("output.frame_id", "", "The outputs' frame id. Empty: the input's, or `frames.target`."),
    P("output.child_frame_id", "", "The body's frame where the input is a pose: it labels odometry,"
      " transforms and `imu`. Empty: the input's, or `frames.target`."),
    P("output.tf_parent", "", "The parent frame of the `tf` output."),
    P("output.tf_child", "", "The child frame of the `tf` output."),
    P("gimbal.warn_deg", 5.0, "Distance from the singularity at which the state is `near`. It is"
      " left at 1.2 times this.", minimum=0, maximum=90),
    P("gimbal.lock_deg", 1.0, "Distance from the singularity at which the state is `locked`. It"
      " is left at 1.2 times this.", minimum=0, maximum=90),
    P("gimbal.policy", "exact", "`exact`: the angles always reproduce the rotation. `hold`: while"
      " locked, the third angle keeps its last value and the first takes the rest, with an error"
      " of at most twice the margin.", choices=("exact", "hold")),
)  # fmt: skip
TABLE = {row.name: row for row in _ROWS}

# What a preset may set: how to read a message, but not where it comes from.
PRESETTABLE = tuple(
    f"input.{name}"
    for name in (
        "field", "format", "scale", "inverted", "world", "body", "stamp", "frame_id",
        "child_frame_id", "covariance_frame", "angular_velocity_unit", "acceleration_unit",
    )
)  # fmt: skip
