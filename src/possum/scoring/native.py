"""Scores pairs in C++, with the same results as pyhmmer and several times faster."""

import os
import threading

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.index import StoredIndex
from possum.library.stored import StoredLibrary
from possum.pairs import Pairs
from possum.scoring.base import Detail, Limit, Scorer, Settings
from possum.scoring.records import DOMAIN, PAIR, Alignment, ScoredPairs
from possum.simd import instruction_set


class NativeScorer(Scorer):
    """Scores pairs with the C++ kernels, and leaves to pyhmmer the few that they cannot do exactly.

    ``isa`` names the instruction set, if it is not to be the usual one.
    """

    name = "native"

    def __init__(
        self, library: StoredLibrary, index: StoredIndex, settings: Settings, isa: str = ""
    ) -> None:
        super().__init__(library, index, settings)
        self._isa, self._database = isa or instruction_set(), index.database
        # As in HMMER, a seed of 0 asks for a random one.
        self._seed = settings.seed or 1 + int.from_bytes(os.urandom(4)) % (2**32 - 1)
        self._counting = threading.Lock()

    def score(
        self, pairs: Pairs, limit: Limit, detail: Detail
    ) -> tuple[ScoredPairs, NDArray[np.float64]]:
        settings = self.settings
        manner = settings.null2, self._seed, settings.z, detail
        rows, domains, lines, unsettled, seconds = self.library.with_records(
            lambda records: _native.score(
                self._isa, records, self._database, pairs, limit, settings.filters, manner
            )
        )
        scored = ScoredPairs(
            np.frombuffer(rows, PAIR),
            np.frombuffer(domains, DOMAIN),
            [*map(Alignment._make, lines)],
        )
        if len(unsettled):
            from possum.scoring.pyhmmer import PyhmmerScorer

            with self._counting:
                self.pairs_handed_over += len(unsettled)
            judged, _ = PyhmmerScorer(self.library, self.index, settings).score(
                unsettled, limit, detail
            )
            scored = ScoredPairs.joined([scored, judged]).in_order()
        return scored, seconds
