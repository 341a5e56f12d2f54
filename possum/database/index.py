"""An index on disk: every record's name, and each distinct sequence once, shortest first.

An index of DNA, which only PSSMs search, keeps its sequences as they come.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.tiles import LANES
from possum.formats.headers import Header, read_header
from possum.formats.store import Store
from possum.formats.streams import PathLike
from possum.pssm.alphabets import DNA, PROTEIN

KIND, VERSION = "index", 2


class Input(NamedTuple):
    """One indexed file. Its records follow those of the file before it."""

    path: str
    records: int
    residues: int


class Index:
    """Sequences ready to be searched. Get one from ``build_index`` or ``open_index``."""

    def __init__(self, store: Store) -> None:
        self._store = store
        with store.reading():
            self._inputs = [Input(str(p), int(n), int(r)) for p, n, r in store.facts["inputs"]]
            self._count = sum(source.records for source in self._inputs)
            self._too_long = [str(name) for name in store.facts["too_long"]]
            self._headers = store.array("headers", np.uint8, (-1,))
            self._header_starts = store.offsets("header_starts", len(self), len(self._headers))
            self._alphabet = {"protein": PROTEIN, "DNA": DNA}[store.facts["alphabet"]]
            self._suffix_arrays = [str(kind) for kind in store.facts["suffix_arrays"]]
            self._residues = store.array("residues", np.uint8, (-1,))
            sequences = len(store.array("starts", np.int64, (-1,))) - 1
            self._starts = store.offsets("starts", sequences, len(self._residues))
            self._records = store.array("records", np.int64, (-1,))
            self._record_starts = store.offsets("record_starts", self.distinct, len(self._records))
            if ((self._records < 0) | (self._records >= len(self))).any():
                raise ValueError("a sequence belongs to no record")
            if self._residues.max(initial=0) >= len(self._alphabet.symbols):
                raise ValueError("a residue has no letter")

    @cached_property
    def _traits(self) -> NDArray[np.uint8]:
        with self._store.reading():
            if self._store.version == 1:
                return _native.sequence_traits(self._residues, self._starts)
            return self._store.array("traits", np.uint8, (self.distinct,))

    @cached_property
    def _native(self) -> _native.Database:
        store = self._store
        with store.reading():
            return _native.Database(
                self._residues,
                self._starts,
                store.array("tiles", np.uint8, (-1, LANES)),
                store.array("tile_starts", np.int64, (-1,)),
                self._traits,
            )

    def __len__(self) -> int:
        """The number of records, duplicates and empty ones included: HMMER's Z."""
        return self._count

    def __repr__(self) -> str:
        return f"<possum.Index of {len(self):,} {self._alphabet.name} sequences>"

    @property
    def residues(self) -> int:
        """The number of residues in all records."""
        return sum(source.residues for source in self._inputs)

    @property
    def distinct(self) -> int:
        """The number of different sequences, each of which is searched once."""
        return len(self._starts) - 1

    def _codes(self, sequence: int) -> bytes:
        return self._residues[self._starts[sequence] : self._starts[sequence + 1]].tobytes()

    def _records_of(self, sequence: int) -> NDArray[np.int64]:
        return self._records[self._record_starts[sequence] : self._record_starts[sequence + 1]]

    def _header(self, record: int) -> Header:
        text = self._headers[self._header_starts[record] : self._header_starts[record + 1]]
        try:
            return read_header(text.tobytes())
        except ValueError:
            raise self._store.damaged("a record's header makes no sense") from None


def open_index(path: PathLike) -> Index:
    """Open an index that ``build_index`` or ``possum index`` wrote."""
    return Index(Store.open(path, KIND, VERSION))
