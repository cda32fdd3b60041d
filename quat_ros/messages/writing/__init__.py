"""From a result to messages."""
