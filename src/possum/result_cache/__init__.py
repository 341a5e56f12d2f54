"""Results that are kept across runs, in a folder that many jobs can share."""
