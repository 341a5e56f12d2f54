"""Hands sequences that are in memory, and not in an index, to the native code."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import offsets_of


def joined(sequences: Sequence[bytes]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Return the sequences' residues end to end, and the offsets of their starts and the end."""
    return np.frombuffer(b"".join(sequences), np.uint8), offsets_of([*map(len, sequences)])


def database_of(sequences: Sequence[bytes]) -> _native.Database:
    """Return a database of a few sequences."""
    return database_of_residues(*joined(sequences))


def database_of_residues(
    residues: NDArray[np.uint8], starts: NDArray[np.int64]
) -> _native.Database:
    """Return a database of the sequences that lie end to end in ``residues``."""
    return _native.Database(residues, starts, _native.sequence_traits(residues, starts))
