"""From a message to a sample."""
