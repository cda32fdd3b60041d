# A microcontroller that sends [counter, yaw, pitch, roll] in degrees as a Float32MultiArray.
/**:
  ros__parameters:
    input:
      topic: /tracker/raw
      field: data[1:4]
      format: ypr_deg     # an array does not tell its order or units, so this is required
      frame_id: tracker   # nor has it a header; the stamp is the time of arrival
    processors: [reject_jumps, smooth]
    reject_jumps.max_rate_deg: 1000
    smooth.time_constant: 0.05
    output.topics: [quaternion, euler_deg]
