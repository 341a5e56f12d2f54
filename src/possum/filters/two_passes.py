"""Runs the first of two passes, which leaves the second only what is still unexplained.

1. Strict words find most hits, and the strong alignments among them explain their residues.
2. Each family's sensitive words are looked up in the rest of each protein.
3. A protein with a likely hit is also tried with the related families, without a first stage.

What passes for a protein depends on that protein and the families alone.
"""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.filters.base import Tally
from possum.filters.engine import Candidates, Engine, FirstStageResult, indexed_words
from possum.library.related import NearHits
from possum.pairs import Numbers, families_in, is_among, pairs_of
from possum.parallel import ordered_map


class SecondPass(NamedTuple):
    """Holds what the first pass leaves for the second, in one run of sequences."""

    words: _native.Words  # of the unexplained residues
    found: Candidates  # in rising order
    near: NearHits
    may_have_seeds: NDArray[np.bool_]  # by family

    def earlier_candidates(self, families: Numbers) -> Candidates:
        """Return these families' pairs that the first pass found or a related hit suggests."""
        first, end = np.searchsorted(self.found.pairs, pairs_of(families[[0, -1]] + [0, 1], 0))
        found = self.found.take(slice(first, end))
        own = found.take(is_among(families_in(found.pairs), families))
        return Candidates.joined(own, Candidates.unscored(self.near.suggested(families)))


def after_first_pass(
    engine: Engine,
    families: Numbers,
    database: _native.Database,
    results: dict[range, list[FirstStageResult]],
    threads: int,
    tally: Tally,
) -> list[SecondPass]:
    """Return what is left of each run of sequences, given the first pass's results on it.

    ``families`` took the first pass, and each run has the results of their batches in order.
    """
    assert engine.effort
    start, related = time.perf_counter(), engine.related_among(families)
    found = {
        part: Candidates.joined(*(own.candidates for own in results[part])) for part in results
    }
    likely = {part: own.pairs[own.bits >= engine.effort.likely_hit] for part, own in found.items()}
    table = related.table(families_in(np.concatenate([*likely.values()])))
    tally.add_seconds({"related families": time.perf_counter() - start})

    def left_of(part: range) -> SecondPass:
        """Index one run's unexplained residues, and group its likely hits."""
        explained = np.concatenate([own.explained for own in results[part]])
        words = indexed_words(database, part, tally, explained)
        may_have_seeds = np.ones(len(engine.library), bool)
        for own in results[part]:
            may_have_seeds[own.seedless] = False
        return SecondPass(words, found[part], table.near(likely[part]), may_have_seeds)

    left = list(ordered_map(left_of, results, threads))
    tally.residues_in_second_pass += sum(own.words.indexed_residues for own in left)
    return left
