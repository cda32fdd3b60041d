# A pose in Unity's own left-handed axes. ROS-TCP-Connector's To<FLU>() must not have been applied.
/**:
  ros__parameters:
    input:
      topic: /unity/pose
      preset: unity  # the same as world: ruf and body: ruf
    output:
      frame_id: map
      topics: [pose, euler_deg]
