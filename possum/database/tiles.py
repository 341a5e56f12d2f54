"""Sequences in the layout that the kernels read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.formats.store import offsets_of
from possum.pssm.alphabets import CLASS_OF_CODE, UNCLASSED_CODES

LANES = _native.TILE_LANES
MARGIN = np.full((_native.TILE_MARGIN, LANES), _native.NO_CLASS, np.uint8)


def tile_rows(residues: NDArray[np.uint8], starts: NDArray[np.int64]) -> NDArray[np.uint8]:
    """The tiles of these sequences, each followed by a margin."""
    return _native.make_tiles(residues, starts, CLASS_OF_CODE).reshape(-1, LANES)


def tile_starts(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """The first row of each tile, when a margin also precedes the first."""
    longest = np.maximum.reduceat(lengths, np.arange(0, len(lengths), LANES))
    return offsets_of(longest + len(MARGIN)) + len(MARGIN)


def exempt_from_chain(codes: bytes) -> bool:
    return any(code in codes for code in UNCLASSED_CODES)


def in_memory(sequences: Sequence[bytes]) -> _native.Database:
    """A database of a few sequences. Filtering it requires them to be sorted by length."""
    lengths = np.array([len(codes) for codes in sequences], np.int64)
    residues, starts = np.frombuffer(b"".join(sequences), np.uint8), offsets_of(lengths)
    return _native.Database(
        residues,
        starts,
        np.concatenate([MARGIN, tile_rows(residues, starts)]),
        tile_starts(lengths),
        np.array([exempt_from_chain(codes) for codes in sequences], np.uint8),
    )
