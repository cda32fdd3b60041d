# What imu_transformer does: an Imu moved into another frame, with the mount taken from tf.
# To keep its output's name as well, remap:  -r '~/imu:=imu_out'
/**:
  ros__parameters:
    input:
      topic: imu_in
      world: enu  # set ned for an NED sensor, which imu_transformer cannot convert
    frames:
      target: base_link  # its target_frame
    output:
      topics: [imu]
