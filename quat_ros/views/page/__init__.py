"""The browser page of `quat_ros view`."""
