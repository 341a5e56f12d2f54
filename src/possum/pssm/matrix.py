"""Defines position-specific scoring matrices, and computes their exact score distributions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.pssm.alphabets import Alphabet

Frequencies = NDArray[np.float64]


class Tail(NamedTuple):
    """Holds the upper tail of a PSSM's score distribution.

    ``pvalues[t]`` is the chance that a random word scores ``best - t`` or more.
    """

    best: int
    pvalues: NDArray[np.float64]

    @property
    def threshold(self) -> int:
        """Return the lowest score in the tail, which is over ``best`` if the tail is empty."""
        return self.best - len(self.pvalues) + 1

    def up_to(self, pvalue: float) -> "Tail":
        """Return the part of the tail whose p-values are at most ``pvalue``."""
        kept = np.searchsorted(self.pvalues, pvalue * (1 + 1e-12), "right")
        return Tail(self.best, self.pvalues[:kept])


@dataclass(frozen=True)
class Pssm:
    """Holds a matrix of integer scores, with a row for each position and a column for each letter.

    Scores are multiplied by ``unit`` for output.
    """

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
        """Return the highest score that any word can reach."""
        return int(self.scores.max(axis=1).sum())

    @property
    def worst(self) -> int:
        """Return the lowest score that any word can reach."""
        return int(self.scores.min(axis=1).sum())

    def reverse_complement(self) -> "Pssm":
        """Return the DNA matrix that finds this one's matches on the other strand."""
        return replace(self, scores=np.ascontiguousarray(self.scores[::-1, ::-1]))

    def tail(self, background: Frequencies, pvalue: float = 1, score: int | None = None) -> Tail:
        """Compute the distribution from the best score down to ``pvalue`` or ``score``.

        The tail ends at whichever limit comes first, and without either it is whole.
        """
        best = self.best
        deepest = 2 * _native.WIDEST_RANGE if score is None else best - score
        return Tail(best, _native.score_tail(self.scores, background, pvalue, deepest))


def rounded(scores: NDArray[np.float64], unit: float) -> NDArray[np.int32]:
    """Return the scores as the nearest whole numbers of ``unit``."""
    return np.ascontiguousarray(np.rint(scores / unit), np.int32)
