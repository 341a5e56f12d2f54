"""Splits a reference into folds for cross-validation, with similar proteins in the same fold."""

import numpy as np

from possum import _native
from possum.database.index import StoredIndex
from possum.pairs import Numbers

FOLDS = 5
_IDENTITY = 0.7


def similar_groups(index: StoredIndex) -> Numbers:
    """Return for each distinct sequence the number of the one that represents its group.

    A protein joins a longer one that is at least 70% identical over most of its length.
    """
    groups, _ = _native.group_similar(index.codes, index.starts, 0, _IDENTITY)
    # That leaves out repetitive, masked and very long proteins, which need a match from end to end.
    apart = np.flatnonzero(index.traits)
    starts = np.append(0, np.cumsum(index.lengths[apart]))
    codes = _native.gathered(index.codes, index.starts, apart)
    joined = _native.group_nearly_equal(codes, starts, _IDENTITY)
    groups = np.array(groups)
    is_alone = np.bincount(groups, minlength=len(groups))[apart] * (groups[apart] == apart) == 1
    groups[apart[is_alone]] = groups[apart[joined[is_alone]]]
    return groups


def folds_of(groups: Numbers) -> Numbers:
    """Return the fold of each group.

    An index sorts its sequences by length and content, so the folds do not depend on the order of
    the input.
    """
    return groups % FOLDS
