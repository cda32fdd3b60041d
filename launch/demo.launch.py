"""A simulated NED sensor and quat_bridge. Watch with `ros2 topic echo /quat_bridge/euler_deg`."""

from launch import LaunchDescription
from launch.actions import SetEnvironmentVariable
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    settings = PathJoinSubstitution([FindPackageShare("quat_ros"), "config", "ned_to_enu.yaml"])
    return LaunchDescription(
        [
            SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
            Node(package="quat_ros", executable="quat_demo_sensor"),
            Node(
                package="quat_ros", executable="quat_bridge", parameters=[settings], output="screen"
            ),
        ]
    )
