# PX4's attitude, over its DDS bridge, as a ROS quaternion and Imu. px4_msgs must be sourced.
/**:
  ros__parameters:
    input:
      topic: /fmu/out/vehicle_attitude
      preset: px4_attitude  # wxyz, FRD in NED, microseconds. The type alone would pick it too.
    output:
      frame_id: base_link   # PX4's messages have no header
      topics: [quaternion, euler_deg, heading_deg, gimbal_lock, imu]
