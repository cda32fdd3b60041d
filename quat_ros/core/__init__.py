"""Rotation maths, formats and axis conventions. Needs only numpy."""
