"""One search of a library against an index: filters, scores, and ranks the hits."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.database.build import Indexing, as_index
from possum.database.index import Index, StoredIndex
from possum.filters.base import Filter, NoFilter, Tally
from possum.io.streams import Paths
from possum.library.cache import as_library
from possum.library.stored import Library, StoredLibrary
from possum.pairs import Numbers, Pairs, distinct, families_in, sequences_in
from possum.parallel import Progress, in_tasks, ordered_map, part_of, thread_count
from possum.planning.plans import Route
from possum.scoring.base import Detail, Limit
from possum.scoring.records import ScoredPairs
from possum.search.choice import choose_filter, choose_scorer
from possum.search.options import Options
from possum.search.ranking import Ranking, rank
from possum.search.summary import Summary
from possum.simd import instruction_set

_SCORED_CELLS = 3e7  # of one task: about a tenth of a second
FILTERS_SHARE = 0.8  # of the progress bar
# Results are handed on in blocks, because ranking costs as much for a few hits as for thousands.
_PAIRS_PER_BLOCK, _SECONDS_PER_BLOCK = 4000, 2.0


class Found(NamedTuple):
    """Some families, in rising order, with all that was found for them."""

    families: Numbers
    scored: ScoredPairs


def load_library(families: Library | Paths, options: Options) -> tuple[StoredLibrary, Options]:
    """The library, and the options with what the library adds to them."""
    library = as_library(families, options.cache, threads=thread_count(options.cpus))
    return library, options_for(library, options)


def options_for(library: StoredLibrary, options: Options) -> Options:
    options.check_against(library)
    if not options.has_threshold:
        options = replace(options, cutoff=library.origin.rules.get("cutoff"))
    return replace(options, fallback_evalue=options.fallback_evalue or library.fallback_evalue)


def load_index(
    sequences: Index | Paths, options: Options, takes_one_form: bool = False
) -> StoredIndex:
    threads = thread_count(options.cpus)
    return as_index(
        sequences,
        Indexing(
            options, algorithm=options.algorithm, threads=threads, takes_one_form=takes_one_form
        ),
    )


class Engine:
    """``z`` is the number of comparisons that E-values count, unless the options set it.

    ``detail`` is how much of each hit the outputs need.
    """

    def __init__(
        self,
        library: StoredLibrary,
        index: StoredIndex,
        options: Options,
        z: float,
        filter: Filter | None = None,
        detail: Detail = Detail.COORDINATES,
    ) -> None:
        start = time.perf_counter()
        self.library, self.index, self.options = library, index, options
        self.z = options.Z or max(1, z)
        self.limits = options.limits(library)
        self.scorer = choose_scorer(library, index, options, self.z)
        self.detail = detail
        self.filter = filter or choose_filter(library, index, options, self.z)
        self.families: Numbers = np.flatnonzero(options.searched(library))
        self.sequences = range(index.distinct)
        self.tally = Tally(len(library))
        self.tally.add_seconds({"planning": time.perf_counter() - start, "pyhmmer": 0.0})
        self.summary = Summary(
            families=len(self.families),
            proteins=len(index),
            distinct_proteins=index.distinct,
            proteins_in_full=index.distinct,
            unfiltered_families=len(self.families) if isinstance(self.filter, NoFilter) else 0,
            stage_seconds=self.tally.seconds,
            threads=thread_count(options.cpus),
            instruction_set=instruction_set(),
            scorer=self.scorer.name,
        )

    def note_filtering(self) -> None:
        summary, tally = self.summary, self.tally
        summary.pairs_after = dict(tally.passed)
        summary.families_without_chain = tally.routes[Route.WITHOUT_CHAIN]
        summary.word_families = tally.routes[Route.WORDS]
        summary.exact_families = tally.routes[Route.EXACT]

    def filtered(self, progress: Progress | None = None) -> Pairs:
        pairs = self.filter.run(
            self.families, self.sequences, self.summary.threads, self.tally, progress
        )
        self.note_filtering()
        return pairs

    def as_tasks(self, pairs: Pairs) -> Iterable[Pairs]:
        """In pieces of about equal work for the scorer."""
        cells = self.library.lengths[families_in(pairs)] * self.index.lengths[sequences_in(pairs)]
        return in_tasks(pairs, cells, self.summary.threads, _SCORED_CELLS)

    def tasks(self, progress: Progress | None = None) -> Iterable[Pairs]:
        """What the filter leaves."""
        if isinstance(self.filter, NoFilter):
            return self.filter.tasks(self.families, self.sequences, self.summary.threads)
        return self.as_tasks(self.filtered(progress))

    def _scored(self, tasks: Iterable[Pairs], limit: Limit, detail: Detail) -> Iterator[Found]:
        """Task by task, so the last family of one may go on in the next."""

        def score(task: Pairs) -> tuple[Pairs, ScoredPairs, NDArray[np.float64]]:
            return task, *self.scorer.score(task, limit, detail)

        for task, scored, seconds in ordered_map(score, tasks, self.summary.threads):
            families = distinct(families_in(task))
            np.add.at(self.tally.family_pairs, families_in(task), 1.0)
            self.tally.family_seconds[families] += seconds
            self.tally.add_seconds({self.scorer.name: float(seconds.sum())})
            self.summary.pairs_handed_over = self.scorer.pairs_handed_over
            yield Found(families, scored)

    def score(self, tasks: Iterable[Pairs], limit: Limit, detail: Detail) -> ScoredPairs:
        return all_of(self._scored(tasks, limit, detail))

    def found(self, progress: Progress | None = None) -> Iterator[Found]:
        """Every family comes in one block, with or without a hit."""
        share = 0 if isinstance(self.filter, NoFilter) else FILTERS_SHARE
        tasks = self.tasks(part_of(progress, 0, share))
        held: list[ScoredPairs] = []
        handed_on, since = 0, time.monotonic()
        for families, scored in self._scored(tasks, self.limits.for_scorer(), self.detail):
            whole = int(np.searchsorted(self.families, families[-1]))
            held.append(scored)
            is_due = (
                sum(map(len, held)) >= _PAIRS_PER_BLOCK
                or time.monotonic() - since > _SECONDS_PER_BLOCK
            )
            if is_due and whole > handed_on:
                scored = ScoredPairs.joined(held)
                cut = np.searchsorted(families_in(scored.keys), families[-1])
                yield Found(self.families[handed_on:whole], scored.take(np.arange(cut)))
                held, handed_on, since = (
                    [scored.take(np.arange(cut, len(scored)))],
                    whole,
                    time.monotonic(),
                )
            if progress:
                progress(share + (1 - share) * whole / len(self.families))
        yield Found(self.families[handed_on:], ScoredPairs.joined(held))
        if progress:
            progress(1)

    def rank(
        self, scored: ScoredPairs, records: Numbers, z: float, is_scan: bool = False
    ) -> Ranking:
        """``scored`` has a pair for each of the records."""
        return rank(
            self.library, self.index, self.limits, scored, records, z, self.options.domZ, is_scan
        )


def all_of(found: Iterable[Found]) -> ScoredPairs:
    return ScoredPairs.joined([block.scored for block in found])
