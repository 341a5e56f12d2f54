"""Describes and runs a search, and ranks and sums up its hits."""
