"""A simulated sensor, to try the node with."""
