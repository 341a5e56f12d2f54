"""An index on disk: every record's name, and each distinct sequence once, shortest first.

An index of DNA, which only PSSMs search, keeps its sequences as they come.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.tiles import LANES
from possum.io.labels import Labels
from possum.io.store import Handle, Store, rows_of_pieces
from possum.io.streams import PathLike
from possum.pairs import Numbers
from possum.pssm.alphabets import DNA, PROTEIN
from possum.samples.file_formats import SampleFile
from possum.sequences.headers import Header, read_header

KIND, VERSION = "index", 4


class Input(NamedTuple):
    """One indexed file. Its records follow those of the file before it."""

    path: str
    records: int
    residues: int


class StoredIndex:
    """An index's contents. A record is an entry of the input, and equal ones share a sequence.

    ``codes`` has the residues of all sequences, each from its ``starts`` on. ``records`` has their
    records in the same way, by ``record_starts``. ``too_long`` names those that are left out.
    In a shard, ``inputs`` count what it holds of each sample, and ``whole_inputs`` all of it.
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
            whole = store.facts.get("whole_inputs", self.inputs)
            self.whole_inputs = [Input(str(p), int(n), int(r)) for p, n, r in whole]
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
        """By sequence: what makes it unsafe for a first stage."""
        with self.store.reading():
            if self.store.version == 1:
                return _native.sequence_traits(self.codes, self.starts)
            return self.store.array("traits", np.uint8, (self.distinct,))

    @cached_property
    def database(self) -> _native.Database:
        """As the kernels take it."""
        store = self.store
        with store.reading():
            return _native.Database(
                self.codes,
                self.starts,
                store.array("tiles", np.uint8, (-1, LANES)),
                store.array("tile_starts", np.int64, (-1,)),
                self.traits,
            )

    def __len__(self) -> int:
        """The number of records, duplicates and empty ones included: HMMER's Z."""
        return self._count

    @property
    def residues(self) -> int:
        """The number of residues in all records."""
        return sum(source.residues for source in self.inputs)

    @property
    def distinct(self) -> int:
        """The number of different sequences, each of which is searched once."""
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """By sequence."""
        return np.diff(self.starts)

    def codes_of(self, sequence: int) -> bytes:
        return self.codes[self.starts[sequence] : self.starts[sequence + 1]].tobytes()

    def records_of(self, sequence: int) -> NDArray[np.int64]:
        return self.records[self.record_starts[sequence] : self.record_starts[sequence + 1]]

    def copies_of(self, sequences: Numbers) -> tuple[Numbers, Numbers]:
        """A place in ``sequences`` and a record, for each record that has one of them."""
        copies = self.record_starts[sequences + 1] - self.record_starts[sequences]
        records = self.records[rows_of_pieces(self.record_starts, sequences)]
        return np.repeat(np.arange(len(sequences)), copies), records

    def labels(self, records: NDArray[np.int64]) -> Labels:
        spans = np.column_stack([self._header_starts[records], self._header_starts[records + 1]])
        return Labels(self._headers, _native.header_fields(self._headers, spans).reshape(-1, 3, 2))

    @cached_property
    def _sequence_of(self) -> NDArray[np.int64]:
        sequences = np.zeros(len(self), np.int64)
        sequences[self.records] = np.repeat(np.arange(self.distinct), np.diff(self.record_starts))
        return sequences

    def codes_of_record(self, record: int) -> bytes:
        return self.codes_of(int(self._sequence_of[record]))

    def header(self, record: int) -> Header:
        return self._read_headers([self._header_bytes(record, record + 1)])[0]

    def headers(self, records: range) -> list[Header]:
        text = self._header_bytes(records.start, records.stop)
        starts = self._header_starts[records.start : records.stop + 1]
        return self._read_headers(text[a:b] for a, b in pairwise((starts - starts[0]).tolist()))

    def _header_bytes(self, first: int, end: int) -> bytes:
        return self._headers[self._header_starts[first] : self._header_starts[end]].tobytes()

    def _read_headers(self, texts: Iterable[bytes]) -> list[Header]:
        try:
            return list(map(read_header, texts))
        except ValueError:
            raise self.store.damaged("a record's header makes no sense") from None


def read_index(path: PathLike) -> StoredIndex:
    return StoredIndex(Store.open(path, KIND, VERSION))


class Index(Handle[StoredIndex]):
    """Sequences ready to be searched. Get one from ``build_index`` or ``open_index``."""

    def __len__(self) -> int:
        """The number of records, duplicates and empty ones included: HMMER's Z."""
        return len(self._contents)

    def __repr__(self) -> str:
        return f"<possum.Index of {len(self):,} {self._contents.alphabet.name} sequences>"

    @property
    def residues(self) -> int:
        """The number of residues in all records."""
        return self._contents.residues

    @property
    def distinct(self) -> int:
        """The number of different sequences, each of which is searched once."""
        return self._contents.distinct


def open_index(path: PathLike) -> Index:
    """Open an index that ``build_index`` or ``possum index`` wrote."""
    return Index(read_index(path))
