# An Imu in aerospace axes, converted to ROS's. Both the world and the body change.
/**:
  ros__parameters:
    input:
      topic: imu_ned
      world: ned  # north, east, down
      body: frd   # forward, right, down
    output:
      topics: [quaternion, euler, euler_deg, gimbal_lock, imu]
