"""The `quat_bridge` executable."""

import sys
from itertools import pairwise
from pathlib import Path

from quat_ros.cli.failure import guarded
from quat_ros.cli.ros_args import wants_help

USAGE = """\
usage: quat_bridge --ros-args -p input.topic:=/imu/data [-p name:=value ...]
       quat_bridge --ros-args --params-file FILE

Converts orientation topics to quaternions and Euler angles. `ros2 param describe` explains each
parameter, and `quat_ros check FILE` says what a parameter file will do."""


def main() -> int:
    return guarded("quat_bridge", _run)


def _run() -> None:
    if wants_help():
        return print(USAGE)

    from quat_ros.node import QuatBridge
    from quat_ros.node.process import BadArguments, ros_running

    try:
        with ros_running(sys.argv) as stop:
            node = QuatBridge()
            try:
                node._spin(stop)
            finally:
                node.destroy_node()
    except BadArguments:
        from quat_ros.cli.params_file import read_sections

        for flag, path in pairwise(sys.argv):
            if flag == "--params-file":
                read_sections(Path(path))  # names the cause more clearly than rcl, if it is here
        raise


if __name__ == "__main__":
    sys.exit(main())
