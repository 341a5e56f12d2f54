"""Builds, stores and loads the tables of an index's words, in parts.

native/database/words.hpp describes their layout.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import Store, StoreWriter
from possum.parallel import ordered_map

# An index stores long words. Short ones are fewer to list, so they are cheaper for small parts.
LONG, SHORT = _native.LONG_WORD, _native.SHORT_WORD
# A word costs 8 bytes, and twice that while its part is made. Each part repeats a family's lookups.
PART_RESIDUES = 8_000_000
SHORT_PART_RESIDUES = 2_000_000  # whose words are looked up often, and should stay in the cache
MOST_PARTS_AT_ONCE = 6
_ARRAYS = {"offsets": np.uint32, "places": np.uint32, "neighbours": np.uint8}


def split_into_parts(
    starts: NDArray[np.int64], sequences: range, threads: int = 1, width: int = LONG
) -> list[range]:
    """Split ``sequences`` into runs of about equal residues, each for one table of words.

    If there are several parts, their number is rounded up so that the threads can share them
    evenly. ``width`` is the length of the words.
    """
    borders = starts[sequences.start : sequences.stop + 1]
    count, at_once = (
        -(
            -int(borders[-1] - borders[0])
            // (PART_RESIDUES if width == LONG else SHORT_PART_RESIDUES)
        ),
        min(threads, MOST_PARTS_AT_ONCE),
    )
    count += -count % at_once if count > 1 else 0
    cuts = (
        np.searchsorted(borders, np.linspace(borders[0], borders[-1], count + 1)) + sequences.start
    )
    return [range(a, b) for a, b in pairwise(cuts.tolist()) if a < b]


def make_words(database: _native.Database, part: range, width: int = LONG) -> _native.Words:
    """Build the table of the words of length ``width`` in one run of sequences, in memory."""
    arrays = _native.index_words(database, part.start, part.stop, width, np.empty)
    return _native.Words(database, part.start, part.stop, *arrays)


def write_words(
    store: StoreWriter, database: _native.Database, starts: NDArray[np.int64], threads: int
) -> None:
    """Build the table of long words for each part of a database, and add them all to a store."""
    parts = split_into_parts(starts, range(len(starts) - 1))
    store.add("words/part_starts", np.array([0, *(part.stop for part in parts)], np.int64))
    made = ordered_map(
        lambda part: _native.index_words(database, part.start, part.stop, LONG, np.empty),
        parts,
        min(threads, MOST_PARTS_AT_ONCE),
        ahead=1,
    )
    for number, arrays in enumerate(made):
        for name, array in zip(_ARRAYS, list[NDArray[Any]](arrays), strict=True):
            store.add(f"words/{number}/{name}", array)


def stored_parts(store: Store, sequences: int) -> list[range]:
    """Return the runs of sequences whose words are stored, given the number of ``sequences``.

    The list is empty for a temporary index, a shard, and an index of format 1.
    """
    if "words/part_starts" not in store.names():
        return []
    count = len(store.array("words/part_starts", np.int64, (-1,))) - 1
    borders = store.offsets("words/part_starts", count, sequences)
    return [range(a, b) for a, b in pairwise(borders.tolist())]


def read_words(store: Store, database: _native.Database, number: int, part: range) -> _native.Words:
    """Load the stored words of part ``number``, which covers the sequences in ``part``."""
    arrays = [store.array(f"words/{number}/{name}", kind, (-1,)) for name, kind in _ARRAYS.items()]
    with store.reading():
        return _native.Words(database, part.start, part.stop, *arrays)
