"""Reads an index, which holds every record's name and each distinct sequence once.

Proteins are sorted shortest first. An index of DNA, which only PSSMs search, keeps its sequences as
they come.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.labels import Labels
from possum.io.store import Handle, Store, rows_of_pieces
from possum.io.streams import PathLike
from possum.pairs import Numbers
from possum.pssm.alphabets import DNA, PROTEIN
from possum.samples.sample_file import SampleFile
from possum.sequences.batches import ReadCount
from possum.sequences.headers import LATER_FRAME, Header, ends_with, read_header

KIND, VERSION = "index", 5


class Input(NamedTuple):
    """Holds the path and size of one indexed file. Its records follow those of the file before."""

    path: str
    records: int
    residues: int


class StoredIndex:
    """Gives the package access to the contents of an index.

    A record is an entry of the input, and records with equal residues share one sequence. ``codes``
    has the residues of all sequences, each from its entry in ``starts`` on. ``records`` has each
    sequence's records in the same way, by ``record_starts``. ``too_long`` names the proteins that
    are left out. In a shard, ``inputs`` counts what the shard holds of each sample, and
    ``whole_inputs`` counts the whole sample. So does ``reads``, which is None for other samples.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        with store.reading():
            self.inputs = [Input(str(p), int(n), int(r)) for p, n, r in store.facts["inputs"]]
            stated = store.facts.get("samples") or [("", None)] * len(self.inputs)  # since format 3
            self.samples = [
                SampleFile(source.path, None if genome is None else str(genome), str(name))
                for source, (name, genome) in zip(self.inputs, stated, strict=True)
            ]
            for number, group in enumerate(store.facts.get("groups", ())):
                self.samples[number] = self.samples[number]._replace(group=str(group))
            for number, cells in enumerate(store.facts.get("details", ())):
                details = tuple((str(title), str(text)) for title, text in cells)
                self.samples[number] = self.samples[number]._replace(details=details)
            whole = store.facts.get("whole_inputs", self.inputs)
            self.whole_inputs = [Input(str(p), int(n), int(r)) for p, n, r in whole]
            counts = store.facts.get("reads") or [None] * len(self.inputs)
            self.reads = [ReadCount(*map(int, own)) if own else None for own in counts]
            self._count = sum(source.records for source in self.inputs)
            self.too_long = [str(name) for name in store.facts["too_long"]]
            self._headers = store.array("headers", np.uint8, (-1,))
            self._header_starts = store.offsets("header_starts", len(self), len(self._headers))
            self.alphabet = {"protein": PROTEIN, "DNA": DNA}[store.facts["alphabet"]]
            self.suffix_arrays = [str(kind) for kind in store.facts["suffix_arrays"]]
            self.codes = store.array("residues", np.uint8, (-1,))
            sequences = len(store.array("starts", np.int64, (-1,))) - 1
            self.starts = store.offsets("starts", sequences, len(self.codes))
            self.records = store.array("records", np.int64, (-1,))
            self.record_starts = store.offsets("record_starts", self.distinct, len(self.records))
            if ((self.records < 0) | (self.records >= len(self))).any():
                raise ValueError("a sequence belongs to no record")
            if self.codes.max(initial=0) >= len(self.alphabet.symbols):
                raise ValueError("a residue has no letter")

    @cached_property
    def traits(self) -> NDArray[np.uint8]:
        """Return each sequence's flags for ambiguous letters, great length and repeats.

        These traits can make the filter's first stage unsafe for a sequence.
        """
        with self.store.reading():
            if self.store.version == 1:
                return _native.sequence_traits(self.codes, self.starts)
            return self.store.array("traits", np.uint8, (self.distinct,))

    @cached_property
    def database(self) -> _native.Database:
        """Return the sequences and traits as the native kernels take them."""
        with self.store.reading():
            return _native.Database(self.codes, self.starts, self.traits)

    def __len__(self) -> int:
        """Return the number of records, duplicates and empty ones included: HMMER's Z."""
        return self._count

    @property
    def residues(self) -> int:
        """Return the number of residues in all records."""
        return sum(source.residues for source in self.inputs)

    @property
    def distinct(self) -> int:
        """Return the number of different sequences, each of which is searched once."""
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """Return the length of each distinct sequence."""
        return np.diff(self.starts)

    def codes_of(self, sequence: int) -> bytes:
        """Return the residue codes of a distinct sequence."""
        return self.codes[self.starts[sequence] : self.starts[sequence + 1]].tobytes()

    def records_of(self, sequence: int) -> NDArray[np.int64]:
        """Return the numbers of the records that have this sequence."""
        return self.records[self.record_starts[sequence] : self.record_starts[sequence + 1]]

    def copies_of(self, sequences: Numbers) -> tuple[Numbers, Numbers]:
        """List every record that has one of ``sequences``.

        Returns two arrays: the place in ``sequences`` of each record's sequence, and the record.
        """
        copies = self.record_starts[sequences + 1] - self.record_starts[sequences]
        records = self.records[rows_of_pieces(self.record_starts, sequences)]
        return np.repeat(np.arange(len(sequences)), copies), records

    def labels(self, records: NDArray[np.int64]) -> Labels:
        """Return the names, accessions and descriptions of these records, without decoding them."""
        spans = np.column_stack([self._header_starts[records], self._header_starts[records + 1]])
        return Labels(self._headers, _native.header_fields(self._headers, spans).reshape(-1, 3, 2))

    @cached_property
    def _sequence_of(self) -> NDArray[np.int64]:
        """Return the number of each record's sequence, or 0 for a record that has none."""
        sequences = np.zeros(len(self), np.int64)
        sequences[self.records] = np.repeat(np.arange(self.distinct), np.diff(self.record_starts))
        return sequences

    def codes_of_record(self, record: int) -> bytes:
        """Return the residue codes of a record, which must not be empty or left out."""
        return self.codes_of(int(self._sequence_of[record]))

    @cached_property
    def leading_records(self) -> Numbers:
        """Return all records, but of the frames of a sequence or a pair of reads only the first."""
        return np.flatnonzero(~ends_with(self._headers, self._header_starts[1:], LATER_FRAME))

    def header(self, record: int) -> Header:
        """Return the parsed header of one record."""
        return self._read_headers([self._header_bytes(record, record + 1)])[0]

    def headers(self, records: range) -> list[Header]:
        """Return the parsed headers of consecutive records."""
        text = self._header_bytes(records.start, records.stop)
        starts = self._header_starts[records.start : records.stop + 1]
        return self._read_headers(text[a:b] for a, b in pairwise((starts - starts[0]).tolist()))

    def _header_bytes(self, first: int, end: int) -> bytes:
        """Return the stored headers of the records from ``first`` up to ``end``, joined."""
        return self._headers[self._header_starts[first] : self._header_starts[end]].tobytes()

    def _read_headers(self, texts: Iterable[bytes]) -> list[Header]:
        """Parse stored headers, and report the index as damaged if one is malformed."""
        try:
            return list(map(read_header, texts))
        except ValueError:
            raise self.store.damaged("a record's header makes no sense") from None


def read_index(path: PathLike) -> StoredIndex:
    """Open an index file, and return its contents for use inside the package."""
    return StoredIndex(Store.open(path, KIND, VERSION))


class Index(Handle[StoredIndex]):
    """Holds sequences that are ready to be searched.

    Get one from ``build_index`` or ``open_index``. ``len()`` gives its number of records.
    """

    def __len__(self) -> int:
        """Return the number of records, duplicates and empty ones included: HMMER's Z."""
        return len(self._contents)

    def __repr__(self) -> str:
        return f"<possum.Index of {len(self):,} {self._contents.alphabet.name} sequences>"

    @property
    def residues(self) -> int:
        """Return the number of residues in all records."""
        return self._contents.residues

    @property
    def distinct(self) -> int:
        """Return the number of different sequences, each of which is searched once."""
        return self._contents.distinct


def open_index(path: PathLike) -> Index:
    """Open an index that ``build_index`` or ``possum index`` wrote.

    Args:
        path: The index's file.

    Returns:
        The index, which can be given in place of sequence files.

    Raises:
        PossumError: If the file cannot be read, is not an index, is damaged, or has a newer format.
    """
    return Index(read_index(path))
