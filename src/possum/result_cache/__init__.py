"""Keeps proteins' results across runs, in a folder that many jobs can share."""
