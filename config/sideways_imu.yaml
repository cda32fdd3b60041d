# An IMU mounted on its side, made ready for robot_localization: set its imu0 to /quat_bridge/imu.
/**:
  ros__parameters:
    input:
      topic: /imu/data
    frames:
      # The rpy of the URDF joint from base_link to the IMU, here in degrees.
      mount: rpy_deg 90 0 -90
      # A magnetic declination of 10° east would be: yaw_deg -10
      offset: yaw_deg 0
    output:
      frame_id: base_link  # so that robot_localization does not apply the mount again
      topics: [imu, euler_deg]
