"""The floor for Python: bytes in, two slices of them out, with no maths, checks or services."""

import rclpy
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

from quat_ros.node.runtime import internals
from quat_ros.node.runtime.threads import calm_timer_thread

HEADER = 28  # bytes, with the frame id that the load uses


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("quat_bridge")
    quaternions = internals.byte_sink(node.create_publisher(QuaternionStamped, "~/quaternion", 200))
    angles = internals.byte_sink(node.create_publisher(Vector3Stamped, "~/euler", 200))
    subscription = node.create_subscription(Imu, "imu", lambda data: None, 200, raw=True)
    take, wait_set = internals.taker(subscription), internals.wait_set(node, 1)
    calm_timer_thread()
    while True:
        wait_set.clear_entities()
        wait_set.add_subscription(subscription.handle)
        wait_set.wait(-1)
        while taken := take():
            quaternions(taken[0][: HEADER + 32])
            angles(taken[0][: HEADER + 24])


if __name__ == "__main__":
    main()
