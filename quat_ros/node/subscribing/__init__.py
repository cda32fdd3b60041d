"""Finding the input topics, and staying subscribed to them."""
