"""Start quat_bridge from a parameter file, from just a topic, or from both."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import evaluate_condition_expression
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

ARGUMENTS = {
    "topic": ("", "The topic to read. It wins over the file's input.topic."),
    "params_file": ("", "A ROS 2 parameter file."),
    "name": ("quat_bridge", "The node's name, under which it publishes."),
    "namespace": ("", "The node's namespace."),
    "use_sim_time": ("", "true to follow /clock. Empty leaves it to the file."),
    "respawn": ("false", "true to start the node again whenever it dies."),
}


def bridge(context: LaunchContext) -> list[Node]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}

    def flag(name: str) -> bool:
        return evaluate_condition_expression(context, [LaunchConfiguration(name)])

    if not given["topic"] and not given["params_file"]:
        raise RuntimeError("give topic:=/imu/data, or params_file:=FILE")
    parameters: list[object] = []
    if given["params_file"]:
        # launch would only warn, and the node would run without the file's frames.
        if not (path := Path(given["params_file"]).expanduser()).is_file():
            raise RuntimeError(f"params_file {path} does not exist")
        parameters.append(str(path))
    extra: dict[str, object] = {}
    if given["topic"]:
        extra["input.topic"] = ParameterValue(given["topic"], value_type=str)
    if given["use_sim_time"]:
        extra["use_sim_time"] = flag("use_sim_time")
    return [
        Node(
            package="quat_ros",
            executable="quat_bridge",
            name=given["name"],
            namespace=given["namespace"],
            parameters=[*parameters, extra] if extra else parameters,
            respawn=flag("respawn"),
            respawn_delay=1.0,
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=bridge)])
