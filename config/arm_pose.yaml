# A KUKA controller's X, Y, Z, A, B, C in a Float64MultiArray, as a pose in metres.
/**:
  ros__parameters:
    input:
      topic: /arm/tool
      preset: kuka  # or fanuc, yaskawa, ur, abb, franka
      frame_id: base
    output:
      topics: [pose]
