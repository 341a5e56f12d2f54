"""Annotates genomes: searches each sample's proteins, and writes tables of hits and counts."""
