"""Runs each family through the stages of its route. The loop is in native/search/cascade.cpp."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import tiles, words
from possum.database.index import StoredIndex
from possum.families.hmmer_filters import USUAL_FILTERS, HmmerFilters
from possum.filters.base import Filter, Tally, chunks_of, residues_in
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, Pairs, pairs_of
from possum.parallel import Progress, ordered_map, split_by_cost
from possum.planning.measures import block_starts
from possum.planning.plans import LOW_CUTOFF_BITS, Plans, Route
from possum.simd import instruction_set

STAGES = ("words", "chain", "MSV", "Viterbi", "Forward")
Goal = _native.Goal

# Columns times residues in one task: about a fifth of a second's work, and enough families to
# share the reading of a tile.
_CHAIN_CELLS, _WORD_CELLS, _LATER_CELLS = 2e10, 2e11, 1e9
_RESIDUES_OF_SET_UP = 10_000  # setting a family up costs as much as this many residues
FLOOR_OVER_RANDOM = 0.0  # bits; the chains of several windows add up what they have over this


class Passed(NamedTuple):
    """Holds the pairs that pass a run of the cascade, and for ``Goal.DOMAINS`` their domains.

    Only that goal fills in ``tried`` and ``domains``. ``tried`` has the pairs that passed the first
    stage. A row of ``domains`` is a pair, its first residue, the residue after its last, and the
    alignment's score in thirds of a bit.
    """

    pairs: Pairs
    tried: Pairs
    domains: NDArray[np.int64]


class _Task(NamedTuple):
    """Holds one thread's work: families, sequences, and on the word route the sequences' words."""

    families: Numbers
    sequences: range
    words: _native.Words | None = None


class Cascade(Filter):
    """Filters an index by sending each family down the route that its plan gives.

    ``width`` is the length of the words. On the word route, proteins with one of the traits in the
    bit mask ``chained`` take the chain too.
    """

    def __init__(
        self,
        library: StoredLibrary,
        plans: Plans,
        index: StoredIndex,
        filters: HmmerFilters = USUAL_FILTERS,
        width: int = words.LONG,
        chained: int = _native.MASKED,
    ) -> None:
        super().__init__(library, index)
        self._routes, self._width, database, count = (
            plans.routes,
            width,
            index.database,
            len(library),
        )
        gap_costs, floors = np.zeros(block_starts(library.lengths)[-1], np.int8), np.zeros(count)
        if (plans.routes >= Route.CHAIN).any():  # a library of older rules has to be measured first
            measures = library.measures()
            gap_costs, floors = measures.gap_costs, measures.random_mean + FLOOR_OVER_RANDOM
        is_low = plans.thresholds[:, 2] < LOW_CUTOFF_BITS
        skipping = np.where(is_low, _native.MANY_DOMAINS | _native.MASKED, 0).astype(np.uint8)
        with library.store.reading():
            self._native = _native.Cascade(
                *(instruction_set(), library.class_scores, library.column_starts, gap_costs),
                floors.astype(np.float32),
                (*plans.as_arrays(), skipping, np.full(count, chained, np.uint8)),
                database,
                filters,
            )

    def _cells(self, families: Numbers, sequences: range) -> Numbers:
        """Return each family's work: its columns times the residues, plus set-up."""
        residues = residues_in(self.index, sequences) + _RESIDUES_OF_SET_UP
        return self.library.lengths[families] * residues

    def _word_parts(self, sequences: range, threads: int) -> list[tuple[range, int | None]]:
        """Return the ranges of sequences whose words are loaded together, each with its number.

        The number is that of a part stored in the index, which may reach beyond ``sequences``. It
        is None if the words have to be made.
        """
        index = self.index
        if self._width == words.LONG and (
            stored := words.stored_parts(index.store, index.distinct)
        ):
            return [
                (part, number)
                for number, part in enumerate(stored)
                if part.start < sequences.stop and sequences.start < part.stop
            ]
        parts = words.split_into_parts(index.starts, sequences, threads, self._width)
        return [(part, None) for part in parts]

    def _rounds(
        self, families: Numbers, sequences: range, threads: int, tally: Tally
    ) -> Iterator[list[_Task]]:
        """Yield the tasks in rounds: first those without words, then those of the word route.

        The tasks of a round share the words that are in memory at one time.
        """
        index, routes = self.index, self._routes[families]
        exact, chained = families[routes < Route.CHAIN], families[routes == Route.CHAIN]
        chained = chained[np.argsort(self.library.lengths[chained], kind="stable")]
        worded, vectors = families[routes == Route.WORDS], -(-len(chained) // tiles.LANES)
        yield [
            _Task(batch, chunk)
            for some, shares, cut in (
                (chained, vectors, tiles.tasks_that_fill_lanes),
                (exact, len(exact), split_by_cost),
            )
            for chunk in chunks_of(index, sequences, shares, threads)
            for batch in cut(some, self._cells(some, chunk), threads, _CHAIN_CELLS)
        ]

        def with_words(given: tuple[range, int | None]) -> tuple[range, _native.Words, float]:
            """Return a part's wanted sequences, its words (read or made), and the seconds."""
            (part, stored), start = given, time.perf_counter()
            if stored is None:
                found = words.make_words(index.database, part, self._width)
            else:
                found = words.read_words(index.store, index.database, stored, part)
            inside = range(max(part.start, sequences.start), min(part.stop, sequences.stop))
            return inside, found, time.perf_counter() - start

        parts = self._word_parts(sequences, threads) if len(worded) else []
        at_once = min(threads, words.MOST_PARTS_AT_ONCE)
        for first in range(0, len(parts), at_once):
            ready = list(ordered_map(with_words, parts[first : first + at_once], threads))
            tally.add_seconds({"words": sum(seconds for _, _, seconds in ready)})
            batches = split_by_cost(
                worded, self._cells(worded, parts[first][0]), threads, _WORD_CELLS
            )
            yield [_Task(batch, part, found) for (part, found, _), batch in product(ready, batches)]
            del ready

    def _run_task(self, task: _Task, goal: Goal) -> tuple[Any, ...]:
        """Run one task in the native cascade, and return the raw result that ``_count`` takes."""

        def run(records: _native.Records) -> tuple[Any, ...]:
            """Run the task on these records of the library. An IndexError means a damaged index."""
            try:
                return self._native.run(
                    records,
                    task.families,
                    task.sequences.start,
                    task.sequences.stop,
                    task.words,
                    goal,
                )
            except IndexError as error:
                raise self.index.store.damaged(str(error)) from None

        return self.library.with_records(run)

    @staticmethod
    def _count(tally: Tally, families: Numbers, result: tuple[Any, ...]) -> Pairs:
        """Add a native result's counts and seconds to the tally, and return its pairs."""
        pairs, passed, seconds, family_seconds, *_ = result
        tally.passed.update(dict(zip(STAGES[1:], passed[1:], strict=True)))
        tally.add_seconds(
            {stage: s for stage, s in zip(STAGES, seconds, strict=True) if s or stage != "words"}
        )
        tally.family_seconds[families] += family_seconds
        return np.asarray(pairs)

    def passed(
        self,
        families: Numbers,
        sequences: range,
        goal: Goal,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Passed:
        """Run the stages that ``goal`` asks for, and return what passes."""
        run_task = partial(self._run_task, goal=goal)
        tally.passed.update(dict.fromkeys(STAGES[1:], 0))
        lengths, done = self.library.lengths, 0
        found, tried, domains = [NO_PAIRS], [NO_PAIRS], [NO_PAIRS]
        cells = int(lengths[families].sum()) * residues_in(self.index, sequences)
        for tasks in self._rounds(families, sequences, threads, tally):
            for task, result in zip(tasks, ordered_map(run_task, tasks, threads), strict=True):
                found.append(self._count(tally, task.families, result))
                tried.append(result[-2])
                domains.append(result[-1])
                if progress:
                    done += int(lengths[task.families].sum()) * residues_in(
                        self.index, task.sequences
                    )
                    progress(done / cells)
            tasks.clear()  # frees their words before the next ones are made
        return Passed(
            np.sort(np.concatenate(found)),
            np.sort(np.concatenate(tried)),
            np.concatenate(domains).reshape(-1, 4),
        )

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        return self.passed(families, sequences, Goal.PAIRS, threads, tally, progress).pairs

    def without_first_stage(self, pairs: Pairs, threads: int, tally: Tally) -> Pairs:
        """Run sorted pairs through the stages from MSV on, and return the pairs that pass."""

        def run(task: Numbers) -> tuple[Any, ...]:
            """Run the later stages on the pairs of these families, and return the raw result."""
            some = pairs[starts[task[0]] : starts[task[-1] + 1]]
            return self.library.with_records(lambda r: self._native.run_later_stages(r, some))

        if not len(pairs):
            return pairs
        # A task takes whole families, each of which is then set up once.
        starts = np.searchsorted(pairs, pairs_of(np.arange(len(self.library) + 1), 0))
        families = np.flatnonzero(np.diff(starts))
        residues = np.diff(starts)[families] * self.index.lengths.mean() + _RESIDUES_OF_SET_UP
        tasks = split_by_cost(
            families, self.library.lengths[families] * residues, threads, _LATER_CELLS
        )
        results = zip(tasks, ordered_map(run, tasks, threads), strict=True)
        found = [self._count(tally, task, result) for task, result in results]
        return np.concatenate([NO_PAIRS, *found])
