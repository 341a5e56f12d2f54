"""Writes and reads the result cache's parts: files of sorted entries that never change.

A part's entries lie in buckets, each with a checksum of its own, so that a lookup reads only the
buckets that it needs. A bucket has its keys, then the size of each value, and then the values.
"""

import os
import zlib
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from possum.errors import PossumError
from possum.io.store import Store, StoreWriter, map_file, offsets_of
from possum.pairs import Numbers, distinct
from possum.result_cache.entries import KEY_BYTES, Entries, Keys, Pieces

KIND, VERSION, SUFFIX = "memory", 1, ".psmem"
BUCKET_ENTRIES = 32
_SIZE_BYTES = 4
_BUCKETS_AT_ONCE = 4096


def write_part(file: IO[bytes], runs: Iterable[Entries], facts: dict[str, Any]) -> None:
    """Write entries and the facts about their search to a file, as one part.

    ``runs`` are batches of entries, sorted by key both within and across the batches.
    """
    firsts, counts, sizes = [], [], []
    checksums: list[int] = []

    def buckets() -> Iterator[Any]:
        """Yield each batch's bytes, and note each bucket's first key, sizes and checksum."""
        for keys, values in runs:
            in_bucket = np.diff(np.append(np.arange(0, len(keys), BUCKET_ENTRIES), len(keys)))
            value_bytes = np.diff(values.starts[offsets_of(in_bucket)])
            fields = [
                Pieces.of(keys, in_bucket),
                Pieces.of(values.sizes.astype("<u4"), in_bucket),
                Pieces.of(values.data, value_bytes),
            ]
            data, starts = Pieces.joined(fields).take(
                np.arange(3 * len(in_bucket)).reshape(3, -1).T.ravel()
            )
            firsts.append(keys[::BUCKET_ENTRIES, 0].copy())
            counts.append(in_bucket)
            sizes.append(np.diff(starts[::3]))
            checksums.extend(zlib.crc32(data.data[a:b]) for a, b in pairwise(starts[::3].tolist()))
            yield data

    store = StoreWriter(file, KIND, VERSION)
    store.add_pieces("buckets", np.uint8, buckets())
    store.add("first_keys", np.concatenate(firsts).view(np.int64))
    store.add("counts", np.concatenate(counts).astype(np.uint8))
    store.add("starts", offsets_of(np.concatenate(sizes)))
    store.add("checksums", np.array(checksums, np.uint32))
    store.finish(facts)


def damaged(path: Path, how: str) -> PossumError:
    """Return the error that says how a part is damaged, for the caller to raise or log."""
    return PossumError(f"{path}: damaged result cache ({how}); delete this file")


class Part:
    """Reads entries from one part file.

    Opening it, and any later use, raises OSError if the file is gone and PossumError if it is
    damaged. Nothing stays mapped, because a mapped file that another machine deletes would crash
    this process.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with open(path, "rb") as file:
            data = map_file(file)
            store = Store(data, os.fspath(path), KIND, VERSION)
            self.facts, self.version, self.size = store.facts, store.version, len(data)
            self._counts = store.array("counts", np.uint8, (-1,)).astype(np.int64)
            shape = self._counts.shape
            self._first_keys = store.array("first_keys", np.int64, shape).view(np.uint64).copy()
            self._checksums = store.array("checksums", np.uint32, shape).copy()
            total = len(store.array("buckets", np.uint8, (-1,), check=False))
            self._starts = store.offsets("starts", len(self._counts), total) + store.place_of(
                "buckets"
            )
        self.entries = int(self._counts.sum())

    def _read(self, buckets: Numbers) -> Entries:
        """Read and check the buckets with these numbers, and return their entries."""
        starts, counts = self._starts[buckets], self._counts[buckets]
        sizes = self._starts[buckets + 1] - starts
        with open(self.path, "rb", buffering=0) as file:
            read = [
                os.pread(file.fileno(), *place)
                for place in zip(sizes.tolist(), starts.tolist(), strict=True)
            ]
        if [*map(zlib.crc32, read)] != self._checksums[buckets].tolist():
            raise damaged(self.path, "a bucket fails its checksum")
        value_bytes = sizes - counts * (KEY_BYTES + _SIZE_BYTES)
        if (value_bytes < 0).any():
            raise damaged(self.path, "a bucket is cut short")
        field_sizes = np.column_stack([counts * KEY_BYTES, counts * _SIZE_BYTES, value_bytes])
        fields = Pieces(np.frombuffer(b"".join(read), np.uint8), offsets_of(field_sizes.ravel()))
        keys, value_sizes, values = (
            fields.take(3 * np.arange(len(read)) + n).data for n in range(3)
        )
        value_starts = offsets_of(value_sizes.view("<u4"))
        if (np.diff(value_starts[offsets_of(counts)]) != value_bytes).any():
            raise damaged(self.path, "a bucket's sizes do not add up")
        return Entries(keys.view("<u8").reshape(-1, 2), Pieces(values, value_starts))

    def _bucket_of(self, first_numbers: Any) -> Numbers:
        """Return the bucket in which each key would lie, given the key's first number."""
        return np.asarray(
            np.maximum(np.searchsorted(self._first_keys, first_numbers, "right") - 1, 0)
        )

    def find(self, keys: Keys) -> tuple[Numbers, Pieces]:
        """Look keys up, and return the rows of ``keys`` that were found and their values."""
        found, values = [np.empty(0, np.int64)], []
        bucket_of = self._bucket_of(keys[:, 0])
        order, buckets = np.argsort(bucket_of), distinct(bucket_of)
        for first in range(0, len(buckets) if self.entries else 0, _BUCKETS_AT_ONCE):
            some = buckets[first : first + _BUCKETS_AT_ONCE]
            asked = order[slice(*np.searchsorted(bucket_of, [some[0], some[-1] + 1], sorter=order))]
            rows, more = self._read(some).find(keys[asked])
            found.append(asked[rows])
            values.append(more)
        return np.concatenate(found), Pieces.joined(values)

    def between(self, lowest: int, highest: int) -> Entries:
        """Return the entries whose key's first number is in this range, including both ends."""
        ends = np.array([max(lowest - 1, 0), highest], np.uint64)
        first, last = self._bucket_of(ends).tolist()
        entries = self._read(np.arange(first, min(last + 1, len(self._counts))))
        numbers = entries.keys[:, 0]
        return entries.take(
            np.flatnonzero((numbers >= np.uint64(lowest)) & (numbers <= np.uint64(highest)))
        )

    def verify(self) -> None:
        """Read every bucket, and raise PossumError if one is damaged."""
        for first in range(0, len(self._counts), _BUCKETS_AT_ONCE):
            self._read(np.arange(first, min(first + _BUCKETS_AT_ONCE, len(self._counts))))
