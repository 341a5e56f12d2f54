"""Holds a library with its plans, and runs the cascade's stages on any proteins."""

import time
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.hmmer_filters import USUAL_FILTERS, HmmerFilters
from possum.filters.base import Tally
from possum.library.related import RelatedFamilies
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, Pairs
from possum.planning.planner import EFFORTS, FOR_SHORT_FRAMES, has_low_cutoff
from possum.planning.plans import Plans, Route
from possum.simd import instruction_set

STAGES = ("words", "chain", "MSV", "Viterbi", "Forward")
NOTHING_EXPLAINED = np.empty((0, 3), np.int64)


class Candidates(NamedTuple):
    """Holds pairs for the later stages, each with the bits of its chain in the first stage."""

    pairs: Pairs
    bits: NDArray[np.float32]

    @classmethod
    def unscored(cls, pairs: Pairs) -> "Candidates":
        """Return pairs that have had no first stage as candidates."""
        return cls(pairs, np.full(len(pairs), -np.inf, np.float32))

    @classmethod
    def joined(cls, *parts: "Candidates") -> "Candidates":
        """Return the candidates of all parts, one part after the other."""
        return cls(*map(np.concatenate, zip(cls.unscored(NO_PAIRS), *parts, strict=True)))

    def take(self, rows: NDArray[np.bool_] | slice) -> "Candidates":
        """Return some of the candidates."""
        return Candidates(self.pairs[rows], self.bits[rows])


class FirstStageResult(NamedTuple):
    """Holds the candidates of a first stage, and what a first pass learns for the second."""

    candidates: Candidates
    explained: NDArray[np.int64]  # rows of a sequence, a first residue and the one after the last
    seedless: Numbers  # families that are known to have no seed in the second pass


class Engine:
    """Holds what the cascade needs of a library and its thresholds. It knows no proteins.

    One engine thus serves any number of searches, also from several threads. ``scores`` has the
    lowest score that a hit of each family can have, or NaN if the family has no threshold. If those
    are the curated ``cutoff``, the library's calibration for it is used. Without scores, every
    family takes the exact route.
    """

    def __init__(
        self,
        library: StoredLibrary,
        scores: NDArray[np.float64] | None = None,
        sensitivity: str = "exact",
        cutoff: str | None = None,
        filters: HmmerFilters = USUAL_FILTERS,
        threads: int = 1,
    ) -> None:
        self.library, self._filters, self._threads = library, filters, threads
        self._scores = np.full(len(library), np.nan) if scores is None else scores
        self.effort, self.plans = EFFORTS.get(sensitivity), Plans.exact(len(library))
        self.identity = sensitivity, self._scores, cutoff
        self._related: RelatedFamilies | None = None
        self._for_short_frames = FOR_SHORT_FRAMES.get(sensitivity)
        if self.effort:
            self.plans = library.plans(self._scores, self.effort, threads)
            self._first_stage = library.first_stage(threads)
        if cutoff and sensitivity == "default" and library.is_calibrated(cutoff):
            calibrated = library.calibrated_plans(cutoff)
            self.plans = calibrated.where(library.has_cutoff(cutoff), self.plans)

    def with_plans(self, plans: Plans) -> "Engine":
        """Return a copy that has other plans, for calibration to try."""
        other = copy(self)
        other.plans = plans
        return other

    def for_short_frames(self) -> "Engine":
        """Return a copy whose plans are for the frames of short reads."""
        words = self.plans.words + np.array(self._for_short_frames or (0, 0, 0), np.float32)
        return self.with_plans(
            replace(self.plans, words=words, one_pass=np.ones_like(self.plans.one_pass))
        )

    def related_among(self, families: Numbers) -> RelatedFamilies:
        """Return the table of related families among these, which is made at the first call.

        Later calls return the same object whatever their ``families``, so that all of a search's
        chunks share the rows that it computes.
        """
        self._related = self._related or self.library.related_families(families, self._threads)
        return self._related

    def in_two_passes(self, families: Numbers) -> tuple[Numbers, Numbers]:
        """Return the families of a first and of a second pass, or none if one pass is better.

        A few families explain too little to pay for a first pass, and so does a minority among
        families with high cutoffs. A family that is planned for one pass only helps to explain.
        """
        low = families[has_low_cutoff(self._scores[families])]
        low = low[self.plans.routes[low] == Route.WORDS]
        gaining = low[self.plans.one_pass[low] == 0]
        fewest = self.effort.fewest_for_two_passes if self.effort else np.inf
        return (low, gaining) if len(gaining) >= max(fewest, len(families) / 2) else (low[:0],) * 2

    def first_stage(
        self, families: Numbers, words: _native.Words, tally: Tally, is_first_pass: bool = False
    ) -> FirstStageResult:
        """Run the first stage for some families on the word route."""
        assert self.effort
        explaining = self.effort.strong_domain if is_first_pass else np.inf
        stricter = self.effort.first_pass if is_first_pass else None
        with self.library.store.reading():
            pairs, bits, explained, seedless, *seconds = self._first_stage.run(
                families, self.plans.words.take(families, axis=0), words, explaining, stricter
            )
        lengths = self.library.lengths[families]
        tally.add_seconds(dict(zip(STAGES[:2], seconds, strict=True)))
        tally.add_family_seconds(families, sum(seconds) * lengths / lengths.sum())
        return FirstStageResult(Candidates(pairs, bits), explained.reshape(-1, 3), seedless)

    def later_stages(
        self, database: _native.Database, candidates: Candidates, tally: Tally
    ) -> Pairs:
        """Return the sorted pairs that pass the stages from MSV on. Candidates may repeat."""
        pairs, passed, seconds, families, family_seconds = self.library.with_records(
            lambda records: _native.later_stages(
                instruction_set(),
                records,
                database,
                candidates.pairs,
                candidates.bits,
                self.plans.thresholds,
                self._filters,
            )
        )
        tally.add_passed(dict(zip(STAGES[1:], passed, strict=True)))
        tally.add_seconds(dict(zip(STAGES[2:], seconds, strict=True)))
        tally.add_family_seconds(families, family_seconds)
        return pairs


def indexed_words(
    database: _native.Database,
    sequences: range,
    tally: Tally,
    explained: NDArray[np.int64] = NOTHING_EXPLAINED,
) -> _native.Words:
    """Return an index of the words of these sequences, outside the explained residues."""
    start = time.perf_counter()
    words = _native.Words(database, sequences.start, sequences.stop, explained)
    tally.add_seconds({"words": time.perf_counter() - start})
    return words
