"""Writes a copy of the user's own annotation, with the functions that were found added."""
