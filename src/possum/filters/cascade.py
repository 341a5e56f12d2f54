"""Provides the default filter, which shares an index's proteins and an engine's families out."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import TypeVar

import numpy as np

from possum import _native
from possum.database.index import StoredIndex
from possum.filters.base import Filter, Tally, residues_in, split_evenly
from possum.filters.engine import STAGES, Candidates, Engine, indexed_words
from possum.filters.two_passes import SecondPass, after_first_pass
from possum.library.batches import FEW_WORDS_COLUMNS, MANY_WORDS_COLUMNS, batches_of
from possum.pairs import NO_PAIRS, Numbers, Pairs, distinct, every_pair
from possum.parallel import ordered_map, split_by_cost
from possum.planning.plans import Route
from possum.progress import Progress, part_of

Result = TypeVar("Result")
Task = Callable[[], Candidates]

# The words of one part are indexed together. Each part repeats the listing of every family's words,
# but its residues should stay in the processor's last cache.
PART_RESIDUES = 9_000_000
_SMALLEST_PART = 100_000  # that is made only to keep more threads busy
_RESIDUES_AT_ONCE = 40_000_000  # in all the parts whose words are in memory
_TASKS_PER_THREAD = 4
_FIRST_PASS_SHARE = 0.2  # of the filter's time
# These are the columns times residues of a task without a first stage, and the least that one
# family and one pair count for.
_LATER_CELLS, _CELLS_OF_SET_UP, _CELLS_OF_PAIR = 5e9, 2_000_000, 20_000
_HAS_NO_WORDS = _native.UNCLASSED | _native.MASKED  # a protein with both skips the first stage


def _results(
    tasks: list[Callable[[], Result]], threads: int, progress: Progress | None
) -> Iterator[Result]:
    """Run the tasks on threads, yield their results in order, and report the share that is done."""
    for number, result in enumerate(ordered_map(lambda task: task(), tasks, threads), 1):
        yield result
        if progress:
            progress(number / len(tasks))


class Cascade(Filter):
    """Filters an index by sending each family down the route that the engine plans for it."""

    def __init__(self, engine: Engine, index: StoredIndex) -> None:
        super().__init__(engine.library, index)
        self.engine = engine

    def identity(self) -> tuple[object, ...] | None:
        return "cascade", *self.engine.identity

    def _rounds(self, families: Numbers, sequences: range, threads: int) -> list[list[range]]:
        """Cut the sequences into parts, and return those in groups that are in memory together."""
        residues, lengths = residues_in(self.index, sequences), self.library.lengths
        batches = max(1, len(batches_of(families, lengths, MANY_WORDS_COLUMNS, threads, residues)))
        for_threads = -(-_TASKS_PER_THREAD * threads // batches) if threads > 1 else 1
        count = max(-(-residues // PART_RESIDUES), min(for_threads, residues // _SMALLEST_PART), 1)
        parts = split_evenly(self.index, sequences, count)
        at_once = max(1, min(threads, _RESIDUES_AT_ONCE * count // max(1, residues)))
        return [parts[first : first + at_once] for first in range(0, len(parts), at_once)]

    def _without_first_stage(
        self, families: Numbers, sequences: Numbers, threads: int
    ) -> list[Task]:
        """Return tasks that pair each of the families with each of the sequences."""
        cells = self.library.lengths[families] * self.index.lengths[sequences].sum()
        cells = np.maximum(cells, _CELLS_OF_PAIR * len(sequences)) + _CELLS_OF_SET_UP
        return [
            partial(lambda some: Candidates.unscored(every_pair(some, sequences)), some)
            for some in split_by_cost(families, cells, threads, _LATER_CELLS)
            if len(sequences)
        ]

    def _word_tasks(
        self,
        families: Numbers,
        parts: list[range],
        threads: int,
        tally: Tally,
        progress: Progress | None,
    ) -> list[Task]:
        """Index the parts and run any first pass, and return the first stage's remaining tasks."""
        engine, database, lengths = self.engine, self.index.database, self.library.lengths
        explaining, in_second = engine.in_two_passes(families)
        worded = families[engine.plans.routes[families] == Route.WORDS]
        if not len(worded):
            return []
        whole = list(ordered_map(lambda part: indexed_words(database, part, tally), parts, threads))

        def in_one_pass(words: _native.Words, batch: Numbers) -> Candidates:
            """Return a batch's candidates among whole proteins."""
            return engine.first_stage(batch, words, tally).candidates

        def in_second_pass(left: SecondPass, batch: Numbers) -> Candidates:
            """Return a batch's candidates from both passes and from its related families."""
            own = in_one_pass(left.words, batch[left.may_have_seeds[batch]])
            return Candidates.joined(own, left.earlier_candidates(batch))

        def batched(some: Numbers, columns: int) -> list[Numbers]:
            """Return some of the families in batches."""
            return batches_of(some, lengths, columns, threads, whole[0].indexed_residues)

        alone = worded[np.isin(worded, in_second, invert=True, kind="table")]
        batches = batched(alone, FEW_WORDS_COLUMNS)
        tasks: list[Task] = [partial(in_one_pass, *given) for given in product(whole, batches)]
        if len(explaining):
            batches = batched(explaining, FEW_WORDS_COLUMNS)
            first = [
                partial(engine.first_stage, b, w, tally, True) for w, b in product(whole, batches)
            ]
            done = list(_results([*first], threads, progress))
            by_part = {
                part: done[n * len(batches) :][: len(batches)] for n, part in enumerate(parts)
            }
            left = after_first_pass(engine, explaining, database, by_part, threads, tally)
            batches = batched(in_second, MANY_WORDS_COLUMNS)
            tasks += [partial(in_second_pass, *given) for given in product(left, batches)]
        traits = self.index.traits[parts[0].start : parts[-1].stop]
        wordless = np.flatnonzero(traits & _HAS_NO_WORDS == _HAS_NO_WORDS) + parts[0].start
        return tasks + self._without_first_stage(worded, wordless, threads)

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        engine, database = self.engine, self.index.database
        routes = engine.plans.routes[families]
        tally.note_routes(routes)
        tally.add_passed(dict.fromkeys(STAGES[1:], 0))
        exact = families[routes == Route.EXACT]
        share = _FIRST_PASS_SHARE if len(engine.in_two_passes(families)[0]) else 0

        def passing(task: Task) -> Pairs:
            """Return those of a task's candidates that pass."""
            return engine.later_stages(database, task(), tally)

        found, rounds = [NO_PAIRS], self._rounds(families, sequences, threads)
        for number, parts in enumerate(rounds):
            own = part_of(progress, number / len(rounds), (number + 1) / len(rounds))
            tasks = self._word_tasks(families, parts, threads, tally, part_of(own, 0, share))
            for part in parts:
                tasks += self._without_first_stage(exact, np.arange(part.start, part.stop), threads)
            found += _results([partial(passing, t) for t in tasks], threads, part_of(own, share, 1))
            del tasks  # frees the words before the next ones are indexed
        return distinct(np.concatenate(found))

    def first_stage(self, families: Numbers, threads: int, tally: Tally) -> Pairs:
        """Return the sorted pairs that pass the first stage, for calibration to see what it drops.

        Families on the exact route have none.
        """
        found = [NO_PAIRS]
        for parts in self._rounds(families, range(self.index.distinct), threads):
            tasks = self._word_tasks(families, parts, threads, tally, None)
            found += ordered_map(lambda task: task().pairs, tasks, threads)
        return distinct(np.concatenate(found))
