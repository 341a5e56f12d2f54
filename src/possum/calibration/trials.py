"""Runs the fitted filter on the reference as a search would, repairs it, and cross-validates it.

In a search in two passes, what gets through depends on all families together, so this step takes
the whole library.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.calibration.folds import FOLDS
from possum.calibration.training import Fit
from possum.database.corpus import Corpus, named_background
from possum.database.index import StoredIndex
from possum.families.family import Cutoff
from possum.filters.base import Filter, Tally, split_evenly
from possum.filters.cascade import Cascade
from possum.filters.engine import STAGES, Candidates, Engine
from possum.filters.published import ChainCutoffs, Published
from possum.library.stored import StoredLibrary
from possum.pairs import (
    NO_PAIRS,
    Numbers,
    Pairs,
    distinct,
    families_in,
    is_among,
    sequences_in,
)
from possum.parallel import thread_count
from possum.planning import costs
from possum.planning.plans import Plans, Route
from possum.progress import Progress, part_of
from possum.pssm.alphabets import PROTEIN
from possum.search.choice import lowest_scores_of
from possum.search.options import Options

ALL_HITS = FOLDS  # as a fold's number, selects the thresholds that were fitted to all hits
_RESIDUES_AT_ONCE = 24_000_000  # which bounds the memory for the pairs that pass


class FilterResults(NamedTuple):
    """Holds what passed a filter on the whole reference.

    ``records`` and ``residues`` count by family the proteins that passed, and their residues.
    ``lost`` has the hits that did not pass. ``unexplained`` is the share of the residues that were
    left for a second pass.
    """

    records: NDArray[np.float64]
    residues: NDArray[np.float64]
    lost: Pairs
    unexplained: float


class Trial(ABC):
    """Tries one method's thresholds for one cutoff.

    A ``fold`` names the thresholds that were fitted without that fold's hits, or is ``ALL_HITS``.
    """

    def __init__(
        self, library: StoredLibrary, index: StoredIndex, fits: Sequence[Fit], cpus: int | None
    ) -> None:
        self.library, self.index, self.fits = library, index, fits
        self.cutoff: Cutoff = fits[0].cutoff
        self.families = np.array([fit.family for fit in fits], np.int64)
        self._options = Options(
            cutoff=self.cutoff, fallback_evalue=library.fallback_evalue, cpus=cpus
        )
        # Families with only an E-value take part in a search too, and may explain residues.
        self._searched = np.flatnonzero(self._options.searched(library))
        self._threads = thread_count(cpus)

    @abstractmethod
    def _filter(self, fold: int) -> Filter:
        """Return the filter with this fold's thresholds."""

    @abstractmethod
    def _repair(self, family: int, fold: int) -> bool:
        """Make a family's thresholds in a fold safer by one step.

        Returns False if the family already had the exact route.
        """

    @abstractmethod
    def stages(self, lost: Pairs, fold: int) -> list[str]:
        """Name the stage that drops each of these pairs."""

    @abstractmethod
    def cost_per_residue(self, passes: FilterResults) -> NDArray[np.float64]:
        """Estimate for each fit what the new library's filter costs."""

    def _tally(self) -> Tally:
        """Return an empty tally for a run of the filter."""
        return Tally(len(self.library))

    def _later_stage(self, engine: Engine, pair: int) -> str:
        """Name the first stage from MSV on that drops a pair."""
        tally = self._tally()
        engine.later_stages(self.index.database, Candidates.unscored(np.array([pair])), tally)
        return next((stage for stage in STAGES[2:] if not tally.passed[stage]), STAGES[-1])

    def _on_the_reference(self, hits: Pairs, progress: Progress | None) -> FilterResults:
        """Run the new library's filter on the whole reference, and return what passed."""
        index, count, tally = self.index, len(self.library), self._tally()
        chunks = split_evenly(
            index, range(index.distinct), len(index.codes) // _RESIDUES_AT_ONCE + 1
        )
        records, residues, found = np.zeros(count), np.zeros(count), np.zeros(len(hits), bool)
        copies, chosen = np.diff(index.record_starts), self._filter(ALL_HITS)
        for number, chunk in enumerate(chunks):
            share = part_of(progress, number / len(chunks), (number + 1) / len(chunks))
            pairs = chosen.run(self._searched, chunk, self._threads, tally, share)
            records += np.bincount(families_in(pairs), copies[sequences_in(pairs)], count)
            residues += np.bincount(families_in(pairs), index.lengths[sequences_in(pairs)], count)
            found |= is_among(hits, pairs)
        return FilterResults(
            records, residues, hits[~found], tally.residues_in_second_pass / len(index.codes)
        )

    def repair(
        self, hits: Pairs, training: Pairs, folds: Numbers, progress: Progress | None = None
    ) -> FilterResults:
        """Run the filter, make the families that lose ``training`` hits safer, and repeat.

        Stops when no such family can be made safer, and returns the last run's results. ``folds``
        has each sequence's fold. A fold's thresholds get only the repairs that the hits of the
        other folds call for, so that its own hits stay new to them.
        """
        while True:
            passes = self._on_the_reference(hits, progress)
            lost = passes.lost[is_among(passes.lost, training)]
            for fold in range(FOLDS):
                for family in distinct(families_in(lost[folds[sequences_in(lost)] != fold])):
                    self._repair(int(family), fold)
            if not sum(self._repair(int(f), ALL_HITS) for f in distinct(families_in(lost))):
                return passes

    def lost_in_fold(self, hits: Pairs, fold: int, progress: Progress | None = None) -> Pairs:
        """Return those of a fold's hits that the thresholds from the other folds lose."""
        sequences = distinct(sequences_in(hits))
        tasks = self._filter(fold).tasks(
            self._searched, sequences, self._threads, self._tally(), progress
        )
        return hits[~is_among(hits, np.concatenate([NO_PAIRS, *tasks]))]


class CascadeTrial(Trial):
    """Tries the cascade with its planned thresholds.

    A family that loses a hit is limited to one pass, and takes the exact route if it still does.
    """

    def __init__(
        self, library: StoredLibrary, index: StoredIndex, fits: Sequence[Fit], cpus: int | None
    ) -> None:
        super().__init__(library, index, fits, cpus)
        # An earlier calibration does not count, so each starts from the same plans.
        scores = lowest_scores_of(library, self._options, max(1, len(index)))
        self._engine = Engine(library, scores, "default", threads=self._threads)
        self._engine.related_among(self._searched)  # computed once, for all folds to share
        self._repairs = np.zeros((FOLDS + 1, len(library)), np.int64)

    def plans(self, fold: int = ALL_HITS) -> Plans:
        """Return the whole library's plans, with a fold's repairs."""
        repairs = self._repairs[fold]
        kept = self._engine.plans.where(repairs < 2, Plans.exact(len(self.library)))
        return replace(kept, one_pass=(repairs > 0).astype(np.uint8))

    def _filter(self, fold: int) -> Cascade:
        return Cascade(self._engine.with_plans(self.plans(fold)), self.index)

    def takes_two_passes(self, fold: int = ALL_HITS) -> NDArray[np.bool_]:
        """Say for each family of the library whether its first stage skips explained residues."""
        marks = np.zeros(len(self.library), bool)
        marks[self._filter(fold).engine.in_two_passes(self._searched)[1]] = True
        return marks

    def _repair(self, family: int, fold: int) -> bool:
        self._repairs[fold, family] += 1
        return bool(self._repairs[fold, family] <= 2 and self._engine.plans.routes[family])

    def stages(self, lost: Pairs, fold: int) -> list[str]:
        if not len(lost):
            return []
        tried = self._filter(fold).on_sequences(
            distinct(sequences_in(lost)),
            self._threads,
            lambda own: own.first_stage(self._searched, self._threads, self._tally()),
        )
        engine, in_two = self._filter(fold).engine, self.takes_two_passes(fold)

        def stage(pair: int, family: int, was_tried: bool) -> str:
            """Name the stage that drops a pair, which passed the first stage if ``was_tried``."""
            if was_tried or engine.plans.routes[family] == Route.EXACT:
                return self._later_stage(engine, pair)
            return "second pass" if in_two[family] else Route.WORDS.title

        return [
            *map(stage, lost.tolist(), families_in(lost).tolist(), is_among(lost, tried).tolist())
        ]

    def cost_per_residue(self, passes: FilterResults) -> NDArray[np.float64]:
        columns, plans = self.library.lengths[self.families], self.plans()
        with_words = costs.word_cost(columns, plans.words[self.families, 0])
        is_exact = plans.routes[self.families] == Route.EXACT
        in_one_pass = np.where(is_exact, costs.exact_cost(columns), with_words)
        in_two = costs.FIRST_PASS_COLUMN * columns + passes.unexplained * with_words
        return np.asarray(np.where(self.takes_two_passes()[self.families], in_two, in_one_pass))


class PublishedTrial(Trial):
    """Tries the published method's thresholds. A family that loses a hit takes the exact route."""

    def __init__(
        self, library: StoredLibrary, index: StoredIndex, fits: Sequence[Fit], cpus: int | None
    ) -> None:
        super().__init__(library, index, fits, cpus)
        self._pi = np.ones((FOLDS + 1, len(library)))
        self._min_chain = np.zeros((FOLDS + 1, len(library)), np.int32)
        self._pi[:, self.families], self._min_chain[:, self.families] = np.array(
            [f.thresholds for f in fits]
        ).T

    def chain_cutoffs(self, fold: int = ALL_HITS) -> ChainCutoffs:
        """Return the thresholds of the whole library."""
        return ChainCutoffs(self._pi[fold], self._min_chain[fold])

    def _filter(self, fold: int) -> Filter:
        background = named_background("hmmer", PROTEIN)
        return Published(self.library, self.chain_cutoffs(fold), background, Corpus(self.index))

    def _repair(self, family: int, fold: int) -> bool:
        had_chain = bool(self._min_chain[fold, family])
        self._pi[fold, family], self._min_chain[fold, family] = 1, 0
        return had_chain

    def stages(self, lost: Pairs, fold: int) -> list[str]:
        exact = Engine(self.library)
        has_chain = self._min_chain[fold, families_in(lost)].tolist()
        return [
            "chain" if chain else self._later_stage(exact, pair)
            for pair, chain in zip(lost.tolist(), has_chain, strict=True)
        ]

    def cost_per_residue(self, passes: FilterResults) -> NDArray[np.float64]:
        exact = costs.exact_cost(self.library.lengths[self.families])
        return np.where(
            self._min_chain[ALL_HITS, self.families], [f.cost for f in self.fits], exact
        )
