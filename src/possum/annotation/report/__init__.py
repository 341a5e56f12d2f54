"""Gathers the content of an annotation's report, which is one HTML page."""
