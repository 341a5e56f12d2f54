"""Reads the tables that curators publish beside their families."""
