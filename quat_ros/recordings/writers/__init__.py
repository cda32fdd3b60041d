"""One file for each type of recording that can be written."""
