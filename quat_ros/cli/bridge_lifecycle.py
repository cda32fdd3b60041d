"""The `quat_bridge_lifecycle` executable."""

from quat_ros.cli.bridge import serve
from quat_ros.cli.ros_args import run_node

USAGE = """\
usage: quat_bridge_lifecycle [--ros-args --params-file FILE]

quat_bridge as a managed node: `ros2 lifecycle set /quat_bridge configure`, and then `activate`."""


def main() -> int:
    return run_node("quat_bridge_lifecycle", USAGE, _run)


def _run() -> None:
    from quat_ros.node import QuatBridgeLifecycle

    serve(QuatBridgeLifecycle)
