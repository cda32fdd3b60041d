"""What the standard types say by themselves. Presets, and the user's values, go on top of it."""

from quat_ros.messages.devices.adapter import Preset
from quat_ros.messages.schema.layouts import LAYOUTS


def reads(field: str, format: str, **more: object) -> dict[str, object]:
    return {
        f"input.{k}": v for k, v in {"field": field, "format": format, **more}.items() if v != ""
    }


def _poses(path: str) -> Preset:
    return Preset(settings=reads(f"{path}.orientation", "xyzw", position=f"{path}.position"))


def _twist(path: str, covariance: str = "") -> Preset:
    parts = {"linear_velocity": f"{path}linear", "angular_velocity": f"{path}angular"}
    spread = {"twist_covariance": covariance} if covariance else {}
    return Preset(settings=reads("", "vector"), parts=parts | spread)


STANDARD: dict[str, Preset] = {
    **{
        name: Preset(settings=reads(layout.parts["orientation"], "xyzw"), parts=layout.parts)
        for name, layout in LAYOUTS.items()
    },
    "geometry_msgs/msg/Vector3": Preset(settings={"input.field": "x y z"}),
    "geometry_msgs/msg/Vector3Stamped": Preset(settings={"input.field": "vector"}),
    **{
        f"std_msgs/msg/{number}{shape}": Preset(settings={"input.field": "data"})
        for number in ("Float32", "Float64", "Int16", "Int32", "Int64", "UInt16", "UInt32")
        for shape in ("", "MultiArray")
    },
}

ARRAYS = {
    "geometry_msgs/msg/PoseArray": _poses("poses[*]"),
    "nav_msgs/msg/Path": _poses("poses[*].pose"),
}

# The types that hold vectors, or may.
VECTORS = {
    **{name: preset for name, preset in STANDARD.items() if name not in LAYOUTS},
    "sensor_msgs/msg/MagneticField": Preset(
        settings=reads("", "axial_vector"),
        parts={name: name for name in ("magnetic_field", "magnetic_field_covariance")},
    ),
    "geometry_msgs/msg/Twist": _twist(""),
    "geometry_msgs/msg/TwistStamped": _twist("twist."),
    "geometry_msgs/msg/TwistWithCovariance": _twist("twist.", "covariance"),
    "geometry_msgs/msg/TwistWithCovarianceStamped": _twist("twist.twist.", "twist.covariance"),
}
