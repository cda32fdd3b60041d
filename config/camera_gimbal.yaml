# A camera gimbal that reports its angles on the vehicle. The result is the camera in the world.
/**:
  ros__parameters:
    streams: [base, gimbal]
    base:
      input.topic: /imu/data
    gimbal:
      input:
        topic: /gimbal/angles  # a Vector3Stamped: x roll, y pitch, z yaw, in degrees
        format: rpy_deg
        world: frd  # its reference is the vehicle, so both of these are a body's axes
        body: frd
      frames.parent: base
      output:
        frame_id: camera_link
        # A camera that looks straight down is at rpy's singularity, and far from this one's.
        euler: rzxy
        topics: [quaternion, euler_deg, gimbal_lock]
