"""What a stream records as it works, and the words for it."""
