"""Reads protein families from HMM and alignment files, and their curators' tables."""
