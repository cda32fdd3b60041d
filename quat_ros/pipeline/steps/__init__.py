"""One step of a sample's way in each file. `stream.py` puts them in order."""
