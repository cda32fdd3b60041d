"""Starting, spinning and ending ROS."""
