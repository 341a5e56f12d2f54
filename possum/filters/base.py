"""The interface of a filter."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.database.index import Index
from possum.database.tiles import LANES

# Enough survivors for the vector lanes, yet few enough to share a heavy family among threads.
CHUNK_RESIDUES = 12_000_000


class Survivors(NamedTuple):
    """Pairs in the order of their families, and what each stage passed and took."""

    families: NDArray[np.int64]
    sequences: NDArray[np.int64]
    passed: Sequence[int]
    seconds: Sequence[float]

    @classmethod
    def of(
        cls, families: Sequence[int], passed: list[NDArray[np.int64]], seconds: float
    ) -> "Survivors":
        """From one stage."""
        numbers = np.repeat(np.array(families, np.int64), [len(own) for own in passed])
        return cls(numbers, np.concatenate([numbers[:0], *passed]), [len(numbers)], [seconds])


def split_evenly(index: Index, sequences: range, pieces: int) -> list[range]:
    """Runs of whole tiles with about equal numbers of residues. Empty ones are left out."""
    starts = index._starts[sequences.start : sequences.stop + 1]
    cuts = np.searchsorted(starts, np.linspace(starts[0], starts[-1], pieces + 1)[1:-1])
    borders = [sequences.start, *(cuts // LANES * LANES + sequences.start).tolist(), sequences.stop]
    return [range(a, b) for a, b in pairwise(borders) if a < b]


class Filter(ABC):
    """Chooses, for a library's families, the sequences of one index that may be hits."""

    stages: tuple[str, ...] = ()
    without_chain = 0

    def __init__(self, index: Index, unfiltered: NDArray[np.bool_]) -> None:
        self.index = index
        self.unfiltered = unfiltered  # by family: the scorer must see every sequence

    def chunks(self, at_least: int, sequences: range) -> list[range]:
        """The runs of these distinct sequences that ``run`` takes."""
        residues = int(self.index._starts[sequences.stop] - self.index._starts[sequences.start])
        return split_evenly(self.index, sequences, max(at_least, -(-residues // CHUNK_RESIDUES)))

    @abstractmethod
    def run(self, families: Sequence[int], sequences: range) -> Survivors: ...


class NoFilter(Filter):
    def __init__(self, index: Index, families: int) -> None:
        super().__init__(index, np.ones(families, bool))

    def run(self, families: Sequence[int], sequences: range) -> Survivors:
        nothing = np.empty(0, np.int64)
        return Survivors(nothing, nothing, (), ())
