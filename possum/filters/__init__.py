"""Filters choose the (family, protein) pairs that pyhmmer has to see."""
