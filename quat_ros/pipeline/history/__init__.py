"""Rotations to look up by time: those of tf, and those of a linked stream."""
