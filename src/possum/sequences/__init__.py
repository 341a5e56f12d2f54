"""Reads the records of sequence files, and translates the genes of annotated genomes."""
