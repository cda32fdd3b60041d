# An elbow between two IMUs. Hold it straight, and call /quat_bridge/elbow/align_heading, since each
# IMU has a heading of its own. Then /quat_bridge/elbow/tare takes out what is left of the mounts.
/**:
  ros__parameters:
    streams: [upper, elbow]
    upper:
      input.topic: /upper_arm/imu
    elbow:
      input.topic: /forearm/imu
      frames.relative_to: upper
      output:
        joint_axis: "y"
        euler: ryxz  # with the hinge's axis first, no bend is near gimbal lock
        topics: [joint_state, pose]
