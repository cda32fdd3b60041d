"""Message types and their fields."""
