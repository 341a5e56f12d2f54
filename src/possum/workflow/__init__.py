"""Lays out, starts and runs the jobs of the Snakemake workflow."""
