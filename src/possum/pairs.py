"""Packs a family's number and a distinct sequence's number into one integer, a pair.

The family is in the high bits, so pairs sort by family.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum import _native

Numbers = NDArray[np.int64]  # of families, sequences or records
Pairs = NDArray[np.int64]  # sorted when one stage hands them to the next

NO_PAIRS: Pairs = np.empty(0, np.int64)


def pairs_of(families: Any, sequences: Any) -> Pairs:
    """Pack numbers of families and of sequences into pairs, with NumPy's broadcasting."""
    return np.asarray(np.asarray(families, np.int64) << _native.SEQUENCE_BITS | sequences)


def every_pair(families: Numbers, sequences: Numbers) -> Pairs:
    """Return the pair of each family with each sequence, family by family."""
    return pairs_of(families[:, None], sequences).ravel()


def families_in(pairs: Pairs) -> Numbers:
    """Return each pair's family number."""
    return pairs >> _native.SEQUENCE_BITS


def sequences_in(pairs: Pairs) -> Numbers:
    """Return each pair's sequence number."""
    return pairs & ((1 << _native.SEQUENCE_BITS) - 1)


def distinct(numbers: Numbers) -> Numbers:
    """Return the numbers in rising order, without duplicates.

    NumPy's ``unique`` is slower, and its first call imports many modules.
    """
    ordered = np.sort(numbers)
    is_first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return ordered[is_first]


def is_among(numbers: Numbers, rising: Numbers) -> NDArray[np.bool_]:
    """Return for each of ``numbers`` whether it occurs in the sorted array ``rising``."""
    return np.searchsorted(rising, numbers, "right") > np.searchsorted(rising, numbers)


def among_families(pairs: Pairs, families: Numbers) -> Pairs:
    """Return the pairs whose family is one of ``families``. Both arrays must be sorted."""
    first, end = np.searchsorted(pairs, pairs_of([families, families + 1], 0))
    sizes = end - first
    rows = np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    return np.asarray(pairs[rows])
