"""The native scorer, which gives pyhmmer's bits several times sooner."""

import random
import threading

import numpy as np

from possum import _native
from possum.database.index import Index
from possum.families.library import Library
from possum.filters.base import Sequences
from possum.scoring.base import Detail, Limit, Scorer, Settings
from possum.scoring.records import Match, match_of
from possum.simd import instruction_set


class NativeScorer(Scorer):
    name = "native"

    def __init__(self, library: Library, index: Index, settings: Settings, isa: str = "") -> None:
        super().__init__(library, index, settings)
        self._isa, self._database = isa or instruction_set(), index._native
        self._seed = settings.seed or random.SystemRandom().randrange(
            1, 2**32
        )  # as in HMMER, 0 is any
        self._counting = threading.Lock()

    def score(self, family: int, sequences: Sequences, limit: Limit, detail: Detail) -> list[Match]:
        if isinstance(sequences, range):
            sequences = np.arange(sequences.start, sequences.stop)
        settings, record = self.settings, self.library._checked_record(family)
        with self.library._store.reading():
            hits, unsettled = _native.score(
                self._isa,
                record,
                self._database,
                sequences,
                settings.filters,
                (settings.null2, self._seed, detail),
                (limit.score, limit.evalue, settings.z),
            )
        matches = [match_of(hit) for hit in hits]
        if unsettled:
            from possum.scoring.pyhmmer import PyhmmerScorer

            with self._counting:
                self.pairs_handed_over += len(unsettled)
            judge = PyhmmerScorer(self.library, self.index, settings)
            matches += judge.score(family, np.array(unsettled), limit, detail)
        return matches
