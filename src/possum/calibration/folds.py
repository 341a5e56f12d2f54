"""Splits a reference into folds for cross-validation, with similar proteins in the same fold."""

import numpy as np

from possum import _native
from possum.database.index import StoredIndex
from possum.io.store import offsets_of
from possum.pairs import Numbers

FOLDS = 5
_IDENTITY = 0.7


def similar_groups(index: StoredIndex) -> Numbers:
    """Group similar proteins, and return for each distinct sequence its group's representative.

    A protein joins a longer one that is at least 70% identical over most of its length.
    """
    groups = _native.group_similar(index.codes, index.starts, _IDENTITY)
    # group_similar skips repetitive, masked and very long proteins. They must match end to end.
    apart = np.flatnonzero(index.traits)
    starts = offsets_of(index.lengths[apart])
    codes = _native.gathered(index.codes, index.starts, apart)
    joined = _native.group_nearly_equal(codes, starts, _IDENTITY)
    groups = np.array(groups)
    is_alone = np.bincount(groups, minlength=len(groups))[apart] * (groups[apart] == apart) == 1
    groups[apart[is_alone]] = groups[apart[joined[is_alone]]]
    return groups


def folds_of(groups: Numbers) -> Numbers:
    """Return each sequence's fold, given its group from ``similar_groups``.

    An index sorts its sequences by length and content, so the folds do not depend on the order of
    the input.
    """
    return groups % FOLDS
