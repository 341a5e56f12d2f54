"""Defines alphabets, scoring matrices, their score distributions, and pseudocounts."""
