"""Reads the files that give families their products, EC numbers and GO terms."""
