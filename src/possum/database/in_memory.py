"""Lays sequences out in the tiles that the kernels read, with one sequence in each lane."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import offsets_of
from possum.pairs import Numbers
from possum.parallel import split_by_cost

LANES = _native.TILE_LANES
MARGIN = np.full((_native.TILE_MARGIN, LANES), _native.NO_CLASS, np.uint8)


def tile_rows(residues: NDArray[np.uint8], starts: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Return the rows of these sequences' tiles, with a margin after each tile."""
    return _native.make_tiles(residues, starts).reshape(-1, LANES)


def tile_starts(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return each tile's first row, and then the total of rows, with a margin before every tile."""
    longest = np.maximum.reduceat(lengths, np.arange(0, len(lengths), LANES))
    return offsets_of(longest + len(MARGIN)) + len(MARGIN)


def joined(sequences: Sequence[bytes]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Return the sequences' residues end to end, and the offsets of their starts and the end."""
    return np.frombuffer(b"".join(sequences), np.uint8), offsets_of([*map(len, sequences)])


def in_memory(sequences: Sequence[bytes]) -> _native.Database:
    """Return a database in memory of a few sequences.

    To be filtered, the sequences must be sorted by length.
    """
    return of_residues(*joined(sequences))


def of_residues(residues: NDArray[np.uint8], starts: NDArray[np.int64]) -> _native.Database:
    """Return a database in memory of the sequences that lie end to end in ``residues``."""
    return _native.Database(
        residues,
        starts,
        np.concatenate([MARGIN, tile_rows(residues, starts)]),
        tile_starts(np.diff(starts)),
        _native.sequence_traits(residues, starts),
    )


def tasks_that_fill_lanes(
    families: Numbers, costs: Numbers, threads: int, most: float
) -> list[Numbers]:
    """Cut families that are sorted by length into tasks that fill the lanes of the chain's kernel.

    Each task costs about ``most``. The lanes that stay empty are beside the shortest families.
    """
    ends = np.arange(len(families), 0, -LANES)[::-1]
    vectors = np.arange(len(ends))
    tasks = split_by_cost(vectors, np.diff(offsets_of(costs)[ends], prepend=0), threads, most)
    return [families[max(0, ends[task[0]] - LANES) : ends[task[-1]]] for task in reversed(tasks)]
