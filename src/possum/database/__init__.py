"""Builds and reads the sequence index, with its tiles, words, suffix arrays and shards."""
