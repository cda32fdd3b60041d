"""A sample's steps, the history of rotations, and health. No ROS."""
