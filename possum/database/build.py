"""Makes an index from sequence files. Residues pass through a temporary file, not memory."""

import hashlib
import os
from array import array
from collections.abc import Iterator
from itertools import chain, compress
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import tiles
from possum.database.index import KIND, VERSION, Index, Input, open_index
from possum.database.suffixes import USUAL_GROUPS, reduced_groups, write_suffixes
from possum.errors import PossumError, counted, log, some_of
from possum.formats.batches import Batch, Named, in_batches, read_batches
from possum.formats.outputs import binary_output, refuse_overwriting
from possum.formats.proteins import Gaps, as_proteins
from possum.formats.sequences import (
    digitize_bases,
    has_only_bases,
    looks_like_dna,
    peek,
    read_records,
)
from possum.formats.store import Store, StoreWriter, is_store, map_file, offsets_of, scratch_file
from possum.formats.streams import PathLike, Paths, as_paths, open_source
from possum.pssm.alphabets import DNA, PROTEIN

_BATCH = 16 * tiles.LANES


class Reading(NamedTuple):
    gaps: Gaps = None
    call_genes: bool = False
    dna: bool = False  # is taken as it is
    expect_dna: bool = False  # even where there is too little of it to tell
    algorithm: str = "auto"  # a temporary index gets the suffix array that this needs


class _Spool:
    """The records in input order: their residues in a file, and a few numbers each in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.alphabet = file, PROTEIN
        self.inputs: list[Input] = []
        self.too_long: list[str] = []
        self.lengths, self.header_lengths = array("q"), array("q")
        self.digests = bytearray()

    def _proteins_or_dna(self, path: str, reading: Reading) -> Iterator[Named]:
        with open_source(path) as source:
            first, records = peek(read_records(source, "sequences"))
            is_dna = looks_like_dna(first) or (reading.expect_dna and has_only_bases(first))
            if first and self.lengths and is_dna != (self.alphabet is DNA):
                raise PossumError(f"{source.name}: DNA and proteins are mixed; give them apart")
            if is_dna:
                self.alphabet = DNA
                for record in records:
                    yield record.name, record.description, digitize_bases(record, source.name)
            else:
                yield from as_proteins(records, source.name, reading.gaps)

    def _without_too_long(self, batch: Batch) -> Batch:
        is_kept = batch.lengths <= _native.LONGEST_SEQUENCE
        if is_kept.all() or self.alphabet is DNA:
            return batch
        self.too_long += [name.decode() for name in compress(batch.names(), ~is_kept)]
        codes = b"".join(compress(batch.sequences(), is_kept))
        return batch._replace(codes=codes, lengths=batch.lengths * is_kept)

    def read(self, path: str, reading: Reading) -> Iterator[bytes]:
        """Take in a file, and pass on its headers."""
        if reading.call_genes or not reading.dna:
            batches = read_batches(path, reading.gaps, reading.call_genes)
        else:
            batches = in_batches(self._proteins_or_dna(path, reading))
        name_hashes, residues = array("q"), 0
        for whole in batches:
            residues += len(whole.codes)
            batch = self._without_too_long(whole)
            self.file.write(batch.codes)
            self.lengths.frombytes(batch.lengths.tobytes())
            self.header_lengths.frombytes(batch.header_lengths.tobytes())
            self.digests += b"".join(
                [hashlib.blake2b(codes, digest_size=16).digest() for codes in batch.sequences()]
            )
            name_hashes.extend(map(hash, batch.names()))
            yield batch.headers
        self.inputs.append(Input(path, len(name_hashes), residues))
        ordered = np.sort(name_hashes)
        if repeats := int((ordered[1:] == ordered[:-1]).sum()):
            log.warning(
                "%s: %s; all are kept",
                path,
                counted(repeats, f"duplicate {self.alphabet.name} name"),
            )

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

    def gathered(records: NDArray[np.int64]) -> bytes:
        spans = zip(places[records].tolist(), places[records + 1].tolist(), strict=True)
        return b"".join([spooled[start:end] for start, end in spans])

    lengths, firsts = np.asarray(spool.lengths)[chosen], range(0, len(chosen), _BATCH)
    starts = offsets_of(lengths)
    store.add_pieces("residues", np.uint8, (gathered(chosen[f : f + _BATCH]) for f in firsts))
    store.add("starts", starts)
    residues = store.written("residues")

    def batches() -> Iterator[tuple[NDArray[np.uint8], NDArray[np.int64]]]:
        for first in firsts:
            own = starts[first : first + _BATCH + 1]
            yield residues[own[0] : own[-1]], own - own[0]

    rows = chain([tiles.MARGIN], (tiles.tile_rows(*batch) for batch in batches()))
    store.add_pieces("tiles", np.uint8, rows, (tiles.LANES,))
    store.add("tile_starts", tiles.tile_starts(lengths))
    store.add_pieces("exempt", np.uint8, (tiles.exempt_from_chain(*batch) for batch in batches()))


def _write_index(
    file: IO[bytes], paths: list[str], reading: Reading, esa: bool = False, reduced: int = 0
) -> None:
    store = StoreWriter(file, KIND, VERSION)
    with scratch_file() as scratch:
        spool = _Spool(scratch)
        store.add_pieces("headers", np.uint8, (h for p in paths for h in spool.read(p, reading)))
        store.add("header_starts", offsets_of(spool.header_lengths))
        if spool.alphabet is DNA:
            if reduced:
                raise PossumError(
                    f"{paths[0]}: DNA has no reduced alphabet; use its plain suffix array"
                )
            records, record_starts = (
                np.arange(len(spool.lengths)),
                np.arange(len(spool.lengths) + 1),
            )
            store.add("residues", np.frombuffer(map_file(scratch), np.uint8))
            store.add("starts", offsets_of(spool.lengths))
        else:
            records, record_starts = spool.groups()
            _write_sequences(store, spool, records[record_starts[:-1]])
        store.add("records", records)
        store.add("record_starts", record_starts)
    groupings = {"esa": list(spool.alphabet.letters)} if esa else {}
    if reduced:
        groupings["reduced"] = reduced_groups(reduced)
    suffix_arrays = {
        kind: write_suffixes(store, kind, store.written("residues"), spool.alphabet, groups)
        for kind, groups in groupings.items()
    }
    store.finish(
        {
            "inputs": spool.inputs,
            "too_long": spool.too_long,
            "alphabet": spool.alphabet.name,
            "suffix_arrays": suffix_arrays,
        }
    )


def _warn_of_skipped(index: Index) -> Index:
    if names := index._too_long:
        log.warning(
            "skipping %s over HMMER's limit of 100,000 residues: %s",
            counted(len(names), "protein"),
            some_of(names),
        )
    return index


def build_index(
    sequences: Paths,
    output: PathLike,
    *,
    gaps: Gaps = None,
    call_genes: bool = False,
    esa: bool = False,
    reduced: int | None = None,
) -> Index:
    """Index sequence files, and write the index to ``output``.

    ``gaps`` says what to do with gap characters: ``"remove"`` them, or ``"mask"`` them as X.
    ``call_genes`` finds the proteins of nucleotide sequences. ``esa`` adds the enhanced suffix
    array, and takes DNA too. ``reduced`` adds one on that many groups of amino acids.
    """
    paths = as_paths(sequences)
    refuse_overwriting(paths, [output])
    if reduced is not None:
        reduced_groups(reduced)
    with binary_output(output) as file:
        _write_index(file, paths, Reading(gaps, call_genes, dna=esa), esa, reduced or 0)
    return _warn_of_skipped(open_index(output))


def as_index(sequences: Index | Paths, reading: Reading | None = None) -> Index:
    """The index itself, or a temporary one for sequence files."""
    reading = reading or Reading()
    index = sequences if isinstance(sequences, Index) else _load(as_paths(sequences), reading)
    if index._alphabet is DNA and not reading.dna:
        raise PossumError(
            f"{index._store.name}: an index of DNA, not protein; make it with --call-genes"
        )
    return index


def _load(paths: list[str], reading: Reading) -> Index:
    if stored := [path for path in paths if is_store(path, KIND)]:
        if len(paths) > 1:
            raise PossumError(
                f"{stored[0]}: an index cannot be joined to other input; give it alone"
            )
        return _warn_of_skipped(open_index(stored[0]))
    with scratch_file() as file:
        reduced = USUAL_GROUPS if reading.algorithm == "reduced" else 0
        _write_index(file, paths, reading, reading.algorithm in ("esa", "words"), reduced)
        store = Store(map_file(file), ", ".join(map(os.fspath, paths)), KIND, VERSION)
    store.trust()
    return _warn_of_skipped(Index(store))
