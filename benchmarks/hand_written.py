"""The node that people write: `rclpy.spin`, message objects and transforms3d."""

from contextlib import suppress
from math import sqrt
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import Imu
from transforms3d.euler import quat2euler
from transforms3d.quaternions import qmult

ENU_Q_NED, FRD_Q_FLU = (0.0, sqrt(0.5), sqrt(0.5), 0.0), (0.0, 1.0, 0.0, 0.0)


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("quat_bridge")
    quaternions = node.create_publisher(QuaternionStamped, "~/quaternion", 200)
    angles = node.create_publisher(Vector3Stamped, "~/euler", 200)
    diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def convert(imu: Any) -> None:
        o = imu.orientation
        q = qmult(qmult(ENU_Q_NED, (o.w, o.x, o.y, o.z)), FRD_Q_FLU)
        q = q / np.linalg.norm(q)
        quaternion, euler = QuaternionStamped(header=imu.header), Vector3Stamped(header=imu.header)
        out = quaternion.quaternion
        out.w, out.x, out.y, out.z = q.tolist()
        euler.vector.x, euler.vector.y, euler.vector.z = quat2euler(q)
        quaternions.publish(quaternion)
        angles.publish(euler)

    node.create_subscription(Imu, "imu", convert, 200)
    node.create_timer(
        1.0, lambda: diagnostics.publish(DiagnosticArray(status=[DiagnosticStatus()]))
    )
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
