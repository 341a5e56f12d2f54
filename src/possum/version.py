"""Holds the package's version, and the version of the rules that decide a search's results."""

__version__ = "0.1.0"

# Increase this whenever a change to possum could change a plan or a search's result. Cached
# libraries and results that were made with another value are not used.
RULES = 4
