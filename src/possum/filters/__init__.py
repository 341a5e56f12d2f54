"""Holds the filters, which choose the (family, protein) pairs that a scorer has to see."""
