"""Formats the lines of each kind of file that an annotation writes."""
