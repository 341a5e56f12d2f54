"""Describes one search of a library against an index, and runs it.

The steps are: cached results -> filter -> scorer.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.filters.base import Filter, Tally, scoring_tasks
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, Pairs, distinct, families_in, sequences_in
from possum.parallel import CALLING_THREAD, ordered_map, thread_count
from possum.planning.plans import Route
from possum.progress import Progress, part_of
from possum.scoring.base import Detail, Limit, Scorer
from possum.scoring.records import ScoredPairs
from possum.search.cached_results import ResultCache, Scope
from possum.search.choice import KeptPlans, choose_filter, choose_scorer
from possum.search.limits import Limits
from possum.search.options import Options
from possum.search.ranking import Ranking, rank
from possum.search.scheduling import Found, all_of, in_blocks, in_chunks
from possum.search.summary import Summary
from possum.simd import instruction_set

# Aligning a hit takes about BYTES_PER_CELL for each column times each residue. So that a giant
# protein does not take that in every thread, only one huge pair is scored at a time.
BYTES_PER_CELL, HUGE_PAIR_CELLS = 9, 16_000_000
_SCORING_HUGE_PAIR = threading.Lock()
_RESIDUES_OF_BRIEF_TASKS = 3000  # with no more, no task keeps Ctrl-C waiting for long


@dataclass(frozen=True)
class Search:
    """Describes a search: its families, proteins, thresholds, filter and scorer.

    ``Search.of`` fills in the usual values. ``families`` and ``sequences`` are the numbers of the
    families and distinct sequences that take part, in rising order. ``z`` is the number of
    comparisons that E-values count, and ``detail`` is how much of each hit the outputs need. A run
    adds its counts and times to the ``Tally`` that it is given.
    """

    library: StoredLibrary
    index: StoredIndex
    options: Options
    z: float
    families: Numbers
    sequences: Numbers
    limits: Limits
    filter: Filter
    scorer: Scorer
    detail: Detail

    @classmethod
    def of(
        cls,
        library: StoredLibrary,
        index: StoredIndex,
        options: Options,
        z: float,
        *,
        families: Numbers | None = None,
        sequences: Numbers | None = None,
        limits: Limits | None = None,
        filter: Filter | None = None,
        detail: Detail = Detail.COORDINATES,
        kept: KeptPlans | None = None,
    ) -> Self:
        """Return the search that the options ask for, except where a keyword says otherwise.

        ``options.Z``, if set, takes the place of ``z``. ``kept`` must be for this library and
        these options.
        """
        z = options.Z or max(1, z)
        kept = kept or KeptPlans(library, options)
        return cls(
            library,
            index,
            options,
            z,
            kept.families if families is None else families,
            np.arange(index.distinct) if sequences is None else sequences,
            kept.limits if limits is None else limits,
            filter or choose_filter(library, index, options, z, kept),
            choose_scorer(library, index, options, z),
            detail,
        )

    @property
    def threads(self) -> int:
        """Return the number of threads to run on."""
        return thread_count(self.options.cpus)

    @property
    def _workers(self) -> int:
        """Return ``threads``, or ``CALLING_THREAD`` in place of one thread if tasks are brief."""
        is_filtered = self.options.filter and not self.options.hmmer_filters.are_loosened
        is_brief = is_filtered and len(self.index.codes) <= _RESIDUES_OF_BRIEF_TASKS
        return CALLING_THREAD if is_brief and self.threads == 1 else self.threads

    def new_tally(self) -> Tally:
        """Return an empty record of counts and times, for one run of this search."""
        return Tally(len(self.library))

    def candidates(self, tally: Tally, progress: Progress | None = None) -> Iterable[Pairs]:
        """Run the filter alone, and return the pairs that pass, a few at a time and in order."""
        return self.filter.tasks(self.families, self.sequences, self.threads, tally, progress)

    def all_candidates(self, tally: Tally, progress: Progress | None = None) -> Pairs:
        """Run the filter alone, and return the pairs that pass in one array."""
        return np.concatenate([NO_PAIRS, *self.candidates(tally, progress)])

    def _scored(
        self, tasks: Iterable[Pairs], limit: Limit, detail: Detail, tally: Tally
    ) -> Iterator[Found]:
        """Score the tasks on threads, yield their results in order, and update the tally.

        The last family of one task may go on in the next.
        """

        def score(task: Pairs) -> tuple[Pairs, ScoredPairs, NDArray[np.float64]]:
            """Return the task, its scored pairs, and the seconds that each of its families took."""
            cells = self.library.lengths[families_in(task)] * self.index.lengths[sequences_in(task)]
            with _SCORING_HUGE_PAIR if cells.max(initial=0) > HUGE_PAIR_CELLS else nullcontext():
                return task, *self.scorer.score(task, limit, detail)

        for task, scored, seconds in ordered_map(score, tasks, self._workers):
            families = distinct(families_in(task))
            np.add.at(tally.family_pairs, families_in(task), 1.0)
            tally.family_seconds[families] += seconds
            tally.add_seconds({self.scorer.name: float(seconds.sum())})
            yield Found(families, scored)

    def _with_alignments(self, cached: ScoredPairs, limit: Limit, tally: Tally) -> ScoredPairs:
        """Return the cached pairs, scored again if the outputs need alignments.

        The result cache holds no alignments. Only reported pairs are scored again and returned.
        """
        if self.detail < Detail.ALIGNMENTS:
            return cached
        reported = cached.keys[self.limits.reports(cached, self.z)]
        tasks = scoring_tasks(self.library, self.index, reported, self.threads)
        return all_of(self._scored(tasks, limit, self.detail, tally))

    def _chunks(self, sequences: Numbers) -> Iterable[tuple[Numbers, bool]]:
        """Return the sequences in chunks, each with whether it is the last.

        There is just one chunk, unless there is a result cache, which keeps each chunk's results.
        """
        if not self.options.result_cache:
            return [(sequences, True)]
        columns = max(1, int(self.library.lengths[self.families].sum()))
        return in_chunks(sequences, self.index.lengths, columns, self.threads)

    def run(self, tally: Tally, progress: Progress | None = None) -> Iterator[Found]:
        """Run the search, and yield its scored pairs in blocks of whole families.

        Every family comes in exactly one block, with or without a hit. If there is a result cache,
        it is asked first, and new results are added to it. Some of the pairs may fall short of the
        reporting threshold, which ``rank`` applies.
        """
        options, index = self.options, self.index
        scope = Scope(
            self.library, self.families, options, self.limits, self.z, self.filter, self.scorer
        )
        cache = ResultCache(scope, index, tally)
        limit, detail = cache.limit, max(self.detail, cache.detail)
        new = cache.recall(self.sequences)
        total, share = max(1, int(index.lengths[new].sum())), self.filter.share_of_time
        earlier: list[ScoredPairs] = []
        latest: Iterable[Found] = ()
        start = end = 0.0
        for whole, is_last in self._chunks(new):
            start, end = end, end + int(index.lengths[whole].sum()) / total
            chunk = cache.recall(whole) if start else whole  # other jobs may have added some
            filtering = part_of(progress, start, start + share * (end - start))
            tasks = self.filter.tasks(self.families, chunk, self._workers, tally, filtering)
            latest = cache.keeping(chunk, self._scored(tasks, limit, detail, tally))
            if not is_last:
                earlier.append(all_of(latest))
        earlier.append(self._with_alignments(cache.recalled(), limit, tally))
        scoring = part_of(progress, start + share * (1 - start), 1)
        yield from in_blocks(self.families, ScoredPairs.joined(earlier), latest, scoring)

    def summary(self, tally: Tally) -> Summary:
        """Return the summary of a run. The caller fills in its hits, domains and total time."""
        return Summary(
            families=len(self.families),
            proteins=len(self.index),
            distinct_proteins=self.index.distinct,
            unfiltered_families=tally.unfiltered_families,
            word_families=tally.routes[Route.WORDS],
            exact_families=tally.routes[Route.EXACT],
            pairs_after=dict(tally.passed),
            stage_seconds={"planning": 0.0, "pyhmmer": 0.0} | tally.seconds,
            threads=self.threads,
            instruction_set=instruction_set(),
            scorer=self.scorer.name,
            pairs_handed_over=self.scorer.pairs_handed_over,
            residues_in_second_pass=tally.residues_in_second_pass,
            remembered_proteins=tally.cached_proteins,
            proteins_in_full=len(self.sequences) - tally.cached_proteins,
        )

    def rank(
        self, scored: ScoredPairs, records: Numbers, z: float, is_scan: bool = False
    ) -> Ranking:
        """Return the reported pairs as ranked hits, with their E-values.

        ``records`` has the input record of each pair in ``scored``. With ``is_scan`` the queries
        are the proteins, and otherwise the families.
        """
        return rank(
            self.library, self.index, self.limits, scored, records, z, self.options.domZ, is_scan
        )
