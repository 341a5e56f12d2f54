"""Chooses families' cutoffs, and fits the filter's thresholds to a reference database."""
