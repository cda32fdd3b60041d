"""Settings, each stream's steps and state, the frame graph and health. No ROS."""
