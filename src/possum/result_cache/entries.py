"""Holds the result cache's entries in arrays: keys of 16 bytes, with values of any length."""

import hashlib
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import offsets_of
from possum.pairs import Numbers

KEY_BYTES = 16
Keys = NDArray[np.uint64]  # two numbers a row. Keys are sorted and looked up by the first.
Bytes = NDArray[np.uint8]


class Pieces(NamedTuple):
    """Holds byte strings end to end: piece ``i`` is ``data[starts[i] : starts[i + 1]]``."""

    data: Bytes
    starts: Numbers

    @classmethod
    def of(cls, rows: NDArray[Any], counts: Any) -> "Pieces":
        """Cut an array's bytes into pieces, where piece ``i`` has the next ``counts[i]`` rows."""
        rows = np.ascontiguousarray(rows)
        row_bytes = rows.dtype.itemsize * int(np.prod(rows.shape[1:]))
        return cls(rows.reshape(-1).view(np.uint8), offsets_of(counts) * row_bytes)

    @classmethod
    def joined(cls, parts: Sequence["Pieces"]) -> "Pieces":
        """Return the pieces of all parts, one part after the other."""
        data = np.concatenate([np.empty(0, np.uint8), *(part.data for part in parts)])
        return cls(data, offsets_of(np.concatenate([[], *(part.sizes for part in parts)])))

    @property
    def sizes(self) -> Numbers:
        """Return each piece's size in bytes."""
        return np.diff(self.starts)

    def take(self, chosen: Numbers) -> "Pieces":
        """Return a copy of the pieces with these numbers, in the given order."""
        data = _native.gathered(self.data, self.starts, np.ascontiguousarray(chosen))
        return Pieces(data, offsets_of(self.sizes[chosen]))


def paired(first: Pieces, second: Pieces) -> Pieces:
    """Pack each piece of ``first`` and the matching piece of ``second`` into one value.

    A value is the first piece's size in four bytes, and then both pieces. Two empty pieces give an
    empty value.
    """
    has_any = (first.sizes + second.sizes) > 0
    heads = Pieces.of(first.sizes[has_any].astype("<u4"), has_any)
    in_turn = np.arange(3 * len(has_any)).reshape(3, -1).T.ravel()
    joined = Pieces.joined([heads, first, second]).take(in_turn)
    return Pieces(joined.data, joined.starts[::3].copy())


def unpaired(values: Pieces) -> tuple[Pieces, Pieces]:
    """Split values that ``paired`` made into their first pieces and their second pieces.

    Raises ValueError if a value is cut short.
    """
    has_any, starts = values.sizes > 0, values.starts[:-1]
    first_sizes = np.zeros(len(has_any), np.int64)
    if (values.sizes[has_any] < 4).any():
        raise ValueError("a value is cut short")
    first_sizes[has_any] = values.data[starts[has_any, None] + np.arange(4)].view("<u4").ravel()
    sizes = np.column_stack([4 * has_any, first_sizes, values.sizes - 4 * has_any - first_sizes])
    if (sizes < 0).any():
        raise ValueError("a value is cut short")
    apart, rows = Pieces(values.data, offsets_of(sizes.ravel())), 3 * np.arange(len(has_any))
    return apart.take(rows + 1), apart.take(rows + 2)


def keys_of(sequences: Pieces) -> Keys:
    """Return each sequence's key: a cryptographic digest, so that nobody can make two collide."""
    data = sequences.data.data
    digests = (
        hashlib.blake2b(data[a:b], digest_size=KEY_BYTES).digest()
        for a, b in pairwise(sequences.starts.tolist())
    )
    return np.frombuffer(b"".join(digests), "<u8").reshape(-1, 2)


class Entries(NamedTuple):
    """Holds keys, and a value for each key."""

    keys: Keys
    values: Pieces

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        """Return the entries of all parts, one part after the other."""
        keys = np.concatenate([np.empty((0, 2), np.uint64), *(part.keys for part in parts)])
        return cls(keys, Pieces.joined([part.values for part in parts]))

    def take(self, rows: Numbers) -> "Entries":
        """Return the entries in these rows."""
        return Entries(self.keys[rows], self.values.take(rows))

    def in_order(self) -> "Entries":
        """Return the entries sorted by key, with only the first entry of each key."""
        order = np.lexsort(self.keys.T[::-1])
        is_first = np.ones(len(order), bool)
        is_first[1:] = (self.keys[order[1:]] != self.keys[order[:-1]]).any(axis=1)
        return self.take(order[is_first])

    def find(self, keys: Keys) -> tuple[Numbers, Pieces]:
        """Look keys up, and return the rows of ``keys`` that were found and their values.

        The entries must be sorted.
        """
        rows = np.searchsorted(np.ascontiguousarray(self.keys[:, 0]), keys[:, 0])
        inside = np.flatnonzero(rows < len(self.keys))
        found = inside[(self.keys[rows[inside]] == keys[inside]).all(axis=1)]
        return found, self.values.take(rows[found])
