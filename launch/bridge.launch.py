"""Start quat_bridge from a parameter file, from arguments such as `input.world:=ned`, or both."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import evaluate_condition_expression
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from quat_ros.pipeline.steps.optional.process import find_processors
from quat_ros.settings.sources.launch_arguments import sort_arguments
from quat_ros.settings.sources.overrides import values_for
from quat_ros.settings.sources.params_file import read_sections
from quat_ros.settings.table import TABLE

ARGUMENTS = {
    "topic": ("", "The topic to read. It wins over the file's input.topic."),
    "params_file": ("", "A ROS 2 parameter file."),
    "name": ("quat_bridge", "The node's name, under which it publishes."),
    "namespace": ("", "The node's namespace."),
    "use_sim_time": ("", "true to follow /clock. Empty leaves it to the file."),
    "respawn": ("false", "true to start the node again whenever it dies."),
    "view_markers": ("false", "true to publish the markers too, and show them in RViz."),
}


def bridge(context: LaunchContext) -> list[Node]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}

    def flag(name: str) -> bool:
        return evaluate_condition_expression(context, [LaunchConfiguration(name)])

    arguments = {k: v for k, v in context.launch_configurations.items() if isinstance(v, str)}
    if given["topic"]:
        arguments["input.topic"] = given["topic"]
    words, warnings = sort_arguments(arguments, ARGUMENTS, find_processors().loaded)
    for warning in warnings:
        get_logger("quat_bridge").warning(warning)
    if not words and not given["params_file"]:
        raise RuntimeError("give topic:=/imu/data, or params_file:=FILE")
    files = [Path(given["params_file"]).expanduser()] if given["params_file"] else []
    # launch would only warn, and the node would run without the file's frames.
    if files and not files[0].is_file():
        raise RuntimeError(f"params_file {files[0]} does not exist")
    if given["use_sim_time"]:
        words.append(f"use_sim_time:={flag('use_sim_time')}")
    viewers = []
    if flag("view_markers"):
        node = "/".join(["", *filter(None, given["namespace"].split("/")), given["name"]])
        values, _ = values_for(node, [s for file in files for s in read_sections(file)], words)
        topics = {*TABLE["output.topics"].check(values.get("output.topics")), "markers"}
        words.append(f"output.topics:=[{', '.join(sorted(topics))}]")
        viewers.append(viewer(f"{node}/markers"))
    return [
        Node(
            package="quat_ros",
            executable="quat_bridge",
            name=given["name"],
            namespace=given["namespace"],
            parameters=list(map(str, files)),
            ros_arguments=[flagged for word in words for flagged in ("-p", word)],
            respawn=flag("respawn"),
            respawn_delay=1.0,
            output="screen",
        ),
        *viewers,
    ]


def viewer(markers: str) -> Node:
    layout = Path(get_package_share_directory("quat_ros"), "rviz", "markers.rviz")
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(layout)],
        remappings=[("/quat_bridge/markers", markers)],
    )


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=bridge)])
