"""Finds and reads the genomes in what a user gives: files, folders, archives, lists and sheets."""
