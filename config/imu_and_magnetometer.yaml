# All that imu_transformer does: an Imu and a MagneticField moved into another frame, by tf.
# To keep its names, remap:  -r '~/imu/message:=imu_out' -r '~/mag/message:=mag_out'
/**:
  ros__parameters:
    streams: [imu, mag]
    imu.input.topic: imu_in
    mag.input.topic: mag_in
    frames.target: base_link
    output.topics: [message]
