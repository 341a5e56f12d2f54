"""Searches families with low cutoffs in two passes, the second on what is still unexplained.

1. Cheap words find most hits, and the strong domains among them explain their residues.
2. Each family's sensitive first stage runs on the rest of each protein.
3. A protein with a hit is also tried with the related families, without a first stage.

What passes for a protein depends on that protein and the families alone.
"""

import time

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import words
from possum.database.build import index_of_codes
from possum.database.index import StoredIndex
from possum.families.hmmer_filters import HmmerFilters
from possum.filters.base import Tally, residues_in, split_evenly
from possum.filters.cascade import Cascade, Goal
from possum.library.related import RelatedFamilies
from possum.library.stored import StoredLibrary
from possum.pairs import (
    NO_PAIRS,
    Numbers,
    Pairs,
    among_families,
    distinct,
    families_in,
    pairs_of,
    sequences_in,
)
from possum.parallel import Progress, ordered_map, part_of, split_by_cost
from possum.planning.planner import Effort, first_pass, second_pass
from possum.planning.plans import Plans, Route

# Columns times residues in a chunk, whose pairs take some 100 MB until the later stages run.
CELLS_PER_CHUNK = 8e12
_MOST_RESIDUES = 24_000_000  # of a chunk, whose unexplained residues are indexed again
_FAMILIES_PER_TASK = 600  # few enough that their pairs are merged within the CPU's cache
_FIRST_SHARE, _SECOND_SHARE = 0.15, 0.7  # of the time, up to the end of each pass
_EVERY_TRAIT = _native.UNCLASSED | _native.MASKED | _native.MANY_DOMAINS


class TwoPasses:
    """Filters the sequences of one index in two passes, for families with low cutoffs.

    ``scores`` has the lowest score of a hit for each family of the library. Of ``families``, those
    on the exact route or planned for one pass only help to explain residues. The others are
    ``sensitive_families``, whose pairs ``run`` returns. ``routes`` has each family's route in the
    second pass.
    """

    def __init__(
        self,
        library: StoredLibrary,
        families: Numbers,
        plans: Plans,
        scores: NDArray[np.float64],
        effort: Effort,
        related: RelatedFamilies,
        index: StoredIndex,
        filters: HmmerFilters,
    ) -> None:
        self._library, self._index, self._filters, self._related = library, index, filters, related
        # A noise cutoff under the trusted one shows that a curator has told members from others.
        noise, trusted = library.cutoffs("nc")[:, 0], library.cutoffs("tc")[:, 0]
        finds_only_members = (noise < trusted) & (noise <= scores)
        self._second = second_pass(plans, library.measures(), finds_only_members, effort)
        self._first = Cascade(library, first_pass(plans, effort), index, filters, words.SHORT, 0)
        self._strong_units = effort.strong_domain * _native.UNITS_PER_BIT
        self.families, self.routes = families, self._second.routes
        takes_both = (self.routes >= Route.CHAIN) & (plans.one_pass == 0)
        self.sensitive_families = families[takes_both[families]]

    def _on_unexplained(
        self,
        sequences: range,
        domains: NDArray[np.int64],
        threads: int,
        tally: Tally,
        progress: Progress | None,
    ) -> tuple[StoredIndex, Pairs]:
        """Run the second pass's first stage on the residues that no strong domain explains.

        Returns a new index of those residues, with a record for each of ``sequences``, and the
        pairs that pass, numbered as in that index.
        """
        strong = domains[domains[:, 3] >= self._strong_units]
        spans = np.column_stack([sequences_in(strong[:, 0]), strong[:, 1:3]])
        left = _native.unexplained(self._index.database, sequences.start, sequences.stop, spans)
        index = index_of_codes(*left, threads)
        tally.residues_in_second_pass += len(left[0])
        cascade = Cascade(
            self._library, self._second, index, self._filters, words.SHORT, _EVERY_TRAIT
        )
        pairs = cascade.passed(
            self.sensitive_families,
            range(index.distinct),
            Goal.FIRST_STAGE,
            threads,
            tally,
            progress,
        ).pairs
        return index, pairs

    def _run_chunk(
        self, sequences: range, goal: Goal, threads: int, tally: Tally, progress: Progress | None
    ) -> Pairs:
        """Run both passes on one chunk, and return the pairs that pass, in any order."""
        first = part_of(progress, 0, _FIRST_SHARE)
        hits, tried, domains = self._first.passed(
            self.families, sequences, Goal.DOMAINS, threads, tally, first
        )
        second = part_of(progress, _FIRST_SHARE, _SECOND_SHARE)
        left, passed = self._on_unexplained(sequences, domains, threads, tally, second)
        start = time.perf_counter()
        near = self._related.near(hits)
        tally.add_seconds({"related families": time.perf_counter() - start})

        def still_to_try(families: Numbers) -> Pairs:
            """Return these families' pairs that the second pass or a related family's hit suggests.

            Pairs that the first pass has tried are left out, unless the goal is the first stage:
            then they are all included.
            """
            rows, records = left.copies_of(sequences_in(own := among_families(passed, families)))
            unexplained = pairs_of(families_in(own)[rows], records + sequences.start)
            earlier = among_families(tried, families)
            pairs = distinct(np.concatenate([earlier, unexplained, near.suggested(families)]))
            is_all_wanted = goal == Goal.FIRST_STAGE
            return pairs if is_all_wanted else np.delete(pairs, np.searchsorted(pairs, earlier))

        families = self.sensitive_families
        tasks = split_by_cost(families, np.ones(len(families)), 1, _FAMILIES_PER_TASK)
        pairs = np.concatenate([NO_PAIRS, *ordered_map(still_to_try, tasks, threads)])
        if goal == Goal.FIRST_STAGE:
            return pairs
        later = self._first.without_first_stage(pairs, threads, tally)
        return np.concatenate([among_families(hits, families), later])

    def run(
        self, sequences: range, goal: Goal, threads: int, tally: Tally, progress: Progress | None
    ) -> Pairs:
        """Return the pairs that pass the stages that ``goal`` asks for, in any order."""
        columns = int(self._library.lengths[self.families].sum())
        size = min(_MOST_RESIDUES, CELLS_PER_CHUNK / columns)
        chunks = split_evenly(
            self._index, sequences, int(residues_in(self._index, sequences) / size) + 1
        )
        found = [NO_PAIRS]
        for number, chunk in enumerate(chunks):
            share = part_of(progress, number / len(chunks), (number + 1) / len(chunks))
            found.append(self._run_chunk(chunk, goal, threads, tally, share))
        return np.concatenate(found)
