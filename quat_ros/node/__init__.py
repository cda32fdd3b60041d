"""The ROS 2 node: parameters, discovery, QoS, publishers, diagnostics and spinning."""

from quat_ros.node.bridge import QuatBridge
from quat_ros.node.lifecycle import QuatBridgeLifecycle

__all__ = ["QuatBridge", "QuatBridgeLifecycle"]
