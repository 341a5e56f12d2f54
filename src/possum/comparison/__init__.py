"""Compares profile HMMs with each other, to find related families and repeats."""
