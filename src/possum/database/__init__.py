"""Builds and reads the sequence index, with its suffix arrays and shards."""
