"""Makes an index from sequence files. Residues pass through a temporary file, not memory."""

import hashlib
import os
from array import array
from collections.abc import Iterator
from itertools import chain
from typing import IO

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import tiles
from possum.database.index import KIND, VERSION, Index, Input, open_index
from possum.errors import PossumError, counted, log, some_of
from possum.formats.outputs import binary_output, refuse_overwriting
from possum.formats.proteins import Gaps, read_proteins
from possum.formats.store import Store, StoreWriter, is_store, map_file, offsets_of, scratch_file
from possum.formats.streams import PathLike, Paths, as_paths

_BATCH = 16 * tiles.LANES


class _Spool:
    """The records in input order: their residues in a file, and a few numbers each in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.inputs: list[Input] = []
        self.too_long: list[str] = []
        self.lengths, self.header_lengths = array("q"), array("q")
        self.digests, self.exempt = bytearray(), bytearray()

    def read(self, path: str, gaps: Gaps) -> Iterator[bytes]:
        """Take in a file, and pass on its headers."""
        name_hashes, residues = array("q"), 0
        for name, description, codes in read_proteins(path, gaps):
            residues += len(codes)
            if len(codes) > _native.LONGEST_SEQUENCE:
                self.too_long.append(name)
                codes = b""
            header = f"{name} {description}".encode()
            self.file.write(codes)
            self.lengths.append(len(codes))
            self.header_lengths.append(len(header))
            self.digests += hashlib.blake2b(codes, digest_size=16).digest()
            self.exempt.append(tiles.exempt_from_chain(codes))
            name_hashes.append(hash(name))
            yield header
        self.inputs.append(Input(path, len(name_hashes), residues))
        ordered = np.sort(name_hashes)
        if repeats := int((ordered[1:] == ordered[:-1]).sum()):
            log.warning("%s: %s; all are kept", path, counted(repeats, "duplicate protein name"))

    def groups(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The records that are not empty, by length and content, and where each content starts."""
        lengths = np.asarray(self.lengths)
        digests = np.frombuffer(self.digests, "<u8").reshape(-1, 2)
        records = np.lexsort((digests[:, 1], digests[:, 0], lengths))
        records = records[lengths[records] > 0]
        ordered = digests[records]
        is_border = np.ones(len(records) + 1, bool)
        is_border[1:-1] = (ordered[1:] != ordered[:-1]).any(axis=1)
        return records, np.flatnonzero(is_border)


def _write_sequences(store: StoreWriter, spool: _Spool, chosen: NDArray[np.int64]) -> None:
    spooled, places = map_file(spool.file), offsets_of(spool.lengths)

    def batches() -> Iterator[tuple[NDArray[np.uint8], NDArray[np.int64]]]:
        for first in range(0, len(chosen), _BATCH):
            batch = chosen[first : first + _BATCH]
            starts, ends = places[batch], places[batch + 1]
            pieces = [spooled[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]
            yield np.frombuffer(b"".join(pieces), np.uint8), offsets_of(ends - starts)

    lengths = np.asarray(spool.lengths)[chosen]
    store.add_pieces("residues", np.uint8, (residues for residues, _ in batches()))
    store.add("starts", offsets_of(lengths))
    rows = chain([tiles.MARGIN], (tiles.tile_rows(*batch) for batch in batches()))
    store.add_pieces("tiles", np.uint8, rows, (tiles.LANES,))
    store.add("tile_starts", tiles.tile_starts(lengths))
    store.add("exempt", np.frombuffer(spool.exempt, np.uint8)[chosen])


def _write_index(file: IO[bytes], paths: list[str], gaps: Gaps) -> None:
    store = StoreWriter(file, KIND, VERSION)
    with scratch_file() as scratch:
        spool = _Spool(scratch)
        store.add_pieces("headers", np.uint8, (h for p in paths for h in spool.read(p, gaps)))
        store.add("header_starts", offsets_of(spool.header_lengths))
        records, record_starts = spool.groups()
        store.add("records", records)
        store.add("record_starts", record_starts)
        _write_sequences(store, spool, records[record_starts[:-1]])
    store.finish({"inputs": spool.inputs, "too_long": spool.too_long})


def _warn_of_skipped(index: Index) -> Index:
    if names := index._too_long:
        log.warning(
            "skipping %s over HMMER's limit of 100,000 residues: %s",
            counted(len(names), "protein"),
            some_of(names),
        )
    return index


def build_index(sequences: Paths, output: PathLike, *, gaps: Gaps = None) -> Index:
    """Index protein files, and write the index to ``output``.

    ``gaps`` says what to do with gap characters: ``"remove"`` them, or ``"mask"`` them as X.
    """
    paths = as_paths(sequences)
    refuse_overwriting(paths, [output])
    with binary_output(output) as file:
        _write_index(file, paths, gaps)
    return _warn_of_skipped(open_index(output))


def as_index(sequences: Index | Paths, gaps: Gaps = None) -> Index:
    """The index itself, or a temporary one for sequence files."""
    if isinstance(sequences, Index):
        return sequences
    paths = as_paths(sequences)
    if stored := [path for path in paths if is_store(path, KIND)]:
        if len(paths) > 1:
            raise PossumError(
                f"{stored[0]}: an index cannot be joined to other input; give it alone"
            )
        return _warn_of_skipped(open_index(stored[0]))
    with scratch_file() as file:
        _write_index(file, paths, gaps)
        store = Store(map_file(file), ", ".join(map(os.fspath, paths)), KIND, VERSION)
    store.trust()
    return _warn_of_skipped(Index(store))
