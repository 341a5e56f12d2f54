"""Writes HMMER's text report, tables and alignments, and fills the HTML report's template."""
