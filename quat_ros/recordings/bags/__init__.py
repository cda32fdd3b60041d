"""How bags are stored: their files, their folders and their types. No pipeline is involved."""
