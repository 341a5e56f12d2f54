"""The sequence index."""
