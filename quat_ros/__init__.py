"""Convert orientations between representations and frames. Importing this needs no ROS.

These names are the public interface, with those that `node`, `identify` and `recordings` export.
The rest may change.
"""

from quat_ros.core.conversion import convert, converter
from quat_ros.core.errors import QuatRosError, Rejected, SettingError
from quat_ros.core.quaternion import Quaternion
from quat_ros.messages.devices.adapter import Adapter
from quat_ros.messages.public_pipeline import Pipeline
from quat_ros.pipeline.processors import Processor
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import Sample
from quat_ros.settings.parameter import Parameter

__all__ = [
    "Adapter",
    "Parameter",
    "Pipeline",
    "Processor",
    "QuatRosError",
    "Quaternion",
    "Rejected",
    "Result",
    "Sample",
    "SettingError",
    "convert",
    "converter",
]
