# Motion capture or VIO, as a ROS pose or odometry, into PX4's estimator. px4_msgs must be sourced.
# Send it to PX4 with a remap:  -r '~/message:=/fmu/in/vehicle_visual_odometry'
/**:
  ros__parameters:
    input:
      topic: /mocap/pose
    output:
      # For a world whose heading is arbitrary. Take px4_odometry only if x is east and y north.
      preset: px4_odometry_frd
