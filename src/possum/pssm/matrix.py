"""Position-specific scoring matrices, and their exact score distributions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.pssm.alphabets import Alphabet

Frequencies = NDArray[np.float64]


class Tail(NamedTuple):
    """``pvalues[t]`` is the chance that a random word scores ``best - t`` or more."""

    best: int
    pvalues: NDArray[np.float64]

    @property
    def threshold(self) -> int:
        """The lowest score in the tail. It is over ``best`` if no score is rare enough."""
        return self.best - len(self.pvalues) + 1

    def up_to(self, pvalue: float) -> "Tail":
        kept = np.searchsorted(self.pvalues, pvalue * (1 + 1e-12), "right")
        return Tail(self.best, self.pvalues[:kept])


@dataclass(frozen=True)
class Pssm:
    """Integer scores, a row for each position. One of them stands for ``unit`` on output."""

    scores: NDArray[np.int32]
    alphabet: Alphabet
    name: str = ""
    accession: str = ""
    description: str = ""
    unit: float = 1.0

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def best(self) -> int:
        return int(self.scores.max(axis=1).sum())

    @property
    def worst(self) -> int:
        return int(self.scores.min(axis=1).sum())

    def reverse_complement(self) -> "Pssm":
        return replace(self, scores=np.ascontiguousarray(self.scores[::-1, ::-1]))

    def tail(self, background: Frequencies, pvalue: float = 1, score: int | None = None) -> Tail:
        """The distribution from the best score down to a p-value, or to a score."""
        best = self.best
        deepest = 2 * _native.WIDEST_RANGE if score is None else best - score
        return Tail(best, _native.score_tail(self.scores, background, pvalue, deepest))


def rounded(scores: NDArray[np.float64], unit: float) -> NDArray[np.int32]:
    return np.ascontiguousarray(np.rint(scores / unit), np.int32)
