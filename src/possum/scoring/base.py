"""Defines the interface of a scorer, and its thresholds and settings."""

import enum
from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.families.hmmer_filters import HmmerFilters
from possum.library.stored import StoredLibrary
from possum.pairs import Pairs
from possum.scoring.records import ScoredPairs

ScorerName = Literal["native", "pyhmmer"]


# A row for each family: a lowest bit score, or else NaN and a highest E-value.
Limit = NDArray[np.float64]


def same_limit(families: int, score: float | None, evalue: float = np.inf) -> Limit:
    """Return thresholds that are the same for all families: ``score``, or if None, ``evalue``."""
    return np.tile(np.array([score, evalue], np.float64), (families, 1))


class Detail(enum.IntEnum):
    """Says how much of a hit the outputs need. A scorer may give more."""

    SCORES = 0  # a domain's alignment coordinates and accuracy may be zero
    COORDINATES = 1
    ALIGNMENTS = 2


class Settings(NamedTuple):
    """Holds HMMER's options that affect a pair's result. ``z`` is the number of comparisons."""

    filters: HmmerFilters = HmmerFilters()
    null2: bool = True
    seed: int = 42
    z: float = 1


class Scorer(ABC):
    """Scores whole proteins, so that a pair's result is HMMER's own. Threads may share one."""

    name: ScorerName
    pairs_handed_over = 0  # pairs that this scorer could not do exactly, and left to pyhmmer

    def __init__(self, library: StoredLibrary, index: StoredIndex, settings: Settings) -> None:
        self.library, self.index, self.settings = library, index, settings

    @abstractmethod
    def score(
        self, pairs: Pairs, limit: Limit, detail: Detail
    ) -> tuple[ScoredPairs, NDArray[np.float64]]:
        """Score sorted pairs, and keep the ones that pass HMMER's filters and reach ``limit``.

        Returns the kept pairs in order, and the seconds spent on each family that occurs in
        ``pairs``.
        """
