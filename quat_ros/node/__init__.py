"""The ROS 2 node: parameters, discovery, QoS, publishers, diagnostics and spinning."""

from quat_ros.node.bridge import QuatBridge

__all__ = ["QuatBridge"]
