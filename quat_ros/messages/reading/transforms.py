"""The rotations in a tf message."""

from typing import Any

from quat_ros.messages.reading.stamps import nanoseconds
from quat_ros.pipeline.history.tf_tree import Transform


def transforms_in(message: Any) -> list[Transform]:
    found = []
    for entry in message.transforms:
        q, header = entry.transform.rotation, entry.header
        stamp_ns = nanoseconds(header.stamp)
        found.append(
            Transform(header.frame_id, entry.child_frame_id, stamp_ns, (q.x, q.y, q.z, q.w))
        )
    return found
