"""Estimates what each route costs for one residue of the database.

The unit is the time that pyhmmer takes over one model column and one residue of a non-member.
benchmarks/costs.py measures the constants.
"""

from typing import Any

FIRST_PASS_COLUMN = 0.004  # the strict words of a search in two passes
EXACT_COLUMN, EXACT_BASE = 0.24, 7.4
WORD_COLUMN, WORD_BITS = 0.025, 6  # all stages, with words of so many bits; each more halves it
PYHMMER_MEMBER, NATIVE_MEMBER = 270, 67  # for each column and residue of a member


def exact_cost(columns: Any) -> Any:
    """Return the cost per residue of the exact route, for a model of so many columns."""
    return columns * EXACT_COLUMN + EXACT_BASE


def word_cost(columns: Any, word_bits: Any) -> Any:
    """Return the cost per residue of the word route, with this threshold for a word."""
    return columns * WORD_COLUMN * 2.0 ** (WORD_BITS - word_bits)
