"""Convert orientations between representations and frames. Importing this needs no ROS."""

from quat_ros.core.conversion import convert
from quat_ros.core.errors import QuatRosError
from quat_ros.core.quaternion import Quaternion

__all__ = ["QuatRosError", "Quaternion", "convert"]
