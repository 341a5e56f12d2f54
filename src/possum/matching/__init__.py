"""Finds the matches of PSSMs and chains of such matches, without HMMER."""
