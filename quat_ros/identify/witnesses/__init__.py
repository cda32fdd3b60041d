"""What an orientation is held against, one witness a file."""
