"""Reading a sample from a message and writing one back, for rclpy and rosbags alike. No rclpy."""
