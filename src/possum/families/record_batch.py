"""Holds HMMs in batches of binary records, so that a model needs no Python object of its own."""

import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.families.family import CUTOFFS, family_of

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


def to_record(hmm: "HMM") -> bytes:
    """Return an HMM in HMMER's binary format."""
    record = io.BytesIO()
    hmm.write(record, binary=True)
    return record.getvalue()


class RecordBatch(NamedTuple):
    """Holds many HMMs as binary records, with their labels, lengths, statistics and cutoffs."""

    records: NDArray[np.uint8]  # in HMMER's format 3/f, end to end
    starts: NDArray[np.int64]  # of each record, and then the end
    labels: list[tuple[str, str, str]]  # name, accession and description
    lengths: NDArray[np.int64]
    statistics: NDArray[np.float32]  # a row of ``Statistics`` for each
    cutoffs: NDArray[np.float64]  # by model, by ``CUTOFFS``, for sequence and domain; or NaN
    files: Sequence[str] = ()  # each model's file, if they were read from files of HMMs

    @classmethod
    def of(cls, hmms: Iterable["HMM"]) -> "RecordBatch":
        """Return a batch of the given pyhmmer HMMs."""
        records, families = [], []
        for hmm in hmms:
            records.append(to_record(hmm))
            families.append(family_of(hmm))
        cutoffs = [f.cutoffs.get(kind, (np.nan, np.nan)) for f in families for kind in CUTOFFS]
        return cls(
            np.frombuffer(b"".join(records), np.uint8),
            np.cumsum([0, *map(len, records)], dtype=np.int64),
            [(f.name, f.accession, f.description) for f in families],
            np.array([f.length for f in families], np.int64),
            np.array([f.statistics for f in families], np.float32).reshape(-1, 4),
            np.array(cutoffs, np.float64).reshape(-1, len(CUTOFFS), 2),
        )

    def part(self, first: int, end: int) -> "RecordBatch":
        """Return the models from ``first`` up to but not including ``end``, copying no record."""
        return RecordBatch(
            self.records[self.starts[first] : self.starts[end]],
            self.starts[first : end + 1] - self.starts[first],
            self.labels[first:end],
            self.lengths[first:end],
            self.statistics[first:end],
            self.cutoffs[first:end],
            self.files[first:end],
        )
