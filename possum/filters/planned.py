"""The default filter: the cascade, with the library's plans or with new ones for this search."""

import time
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.families.hmmer_filters import HmmerFilters
from possum.filters.base import StagedFilter, Tally, residues_in
from possum.filters.cascade import Cascade
from possum.library.relatives import Relatives
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, Pairs, distinct, every_pair, families_in, is_among
from possum.parallel import Progress, in_tasks, ordered_map
from possum.planning.planner import COLUMNS_PER_TASK, EFFORTS, LOWEST_FILTERED_SCORE, plan_families
from possum.planning.plans import Plans, Route

# On so few residues the exact route is done with a family sooner than the planner is.
SCREENED_RESIDUES = 50_000
FEWEST_SCREENED_FAMILIES = 200  # fewer are planned in no time
_PAIRS_AT_ONCE = 4_000_000


class Planning:
    """A search's plans, each made when it is first needed.

    ``scores`` has the lowest that a hit of each family can have, or NaN if it has no threshold. The
    library's own plans for ``cutoff`` serve the families that have it.
    """

    def __init__(
        self,
        library: StoredLibrary,
        scores: NDArray[np.float64],
        sensitivity: str,
        cutoff: str | None,
        threads: int,
    ) -> None:
        self.library, self.scores, self.sensitivity = library, scores, sensitivity
        self._threads = threads
        stored = library.stored_plans(cutoff, sensitivity) if cutoff else None
        self.plans = stored or Plans.exact(len(library))
        self.is_unplanned = (scores >= LOWEST_FILTERED_SCORE) & (sensitivity != "exact")
        if cutoff and stored:
            self.is_unplanned &= ~library.has_cutoff(cutoff)
        self.identity = sensitivity, scores, stored and cutoff

    @cached_property
    def relatives(self) -> Relatives | None:
        """If a protein that passes for one family is tried with these."""
        effort = EFFORTS.get(self.sensitivity)
        return self.library.relatives(self._threads) if effort and effort.relies_on_words else None

    def with_relatives(self, families: Numbers) -> Numbers:
        """Those outside a search count too, so that a part of the library gives the same hits as
        the whole."""
        tried = self.relatives.with_relatives(families) if self.relatives else families
        return tried[~np.isnan(self.scores[tried])]

    def plan(self, families: Numbers, tally: Tally) -> Plans:
        """Those of the whole library, with these families' among them."""
        library, families = self.library, families[self.is_unplanned[families]]

        def plan(task: Numbers) -> tuple[Plans, float]:
            start, models = time.perf_counter(), library.models(task)
            plans = plan_families(
                models, library.statistics[task], self.scores[task], self.sensitivity
            )
            return plans, time.perf_counter() - start

        if tasks := in_tasks(families, library.lengths[families], self._threads, COLUMNS_PER_TASK):
            plans, seconds = zip(*ordered_map(plan, tasks, self._threads), strict=True)
            self.plans = self.plans.replaced(families, Plans.joined(plans))
            self.is_unplanned[families] = False
            tally.add_seconds({"planning": sum(seconds)})
        return self.plans


class Planned(StagedFilter):
    def __init__(self, planning: Planning, index: StoredIndex, filters: HmmerFilters) -> None:
        super().__init__(planning.library, index)
        self._planning, self._filters = planning, filters

    def identity(self) -> tuple[object, ...] | None:
        return "cascade", *self._planning.identity

    def _screened(self, families: Numbers, sequences: range, threads: int, tally: Tally) -> Numbers:
        """Less the unplanned families that have no hit. That changes no result, only the time."""
        is_unplanned = self._planning.is_unplanned[families]
        if (
            is_unplanned.sum() < FEWEST_SCREENED_FAMILIES
            or residues_in(self.index, sequences) > SCREENED_RESIDUES
        ):
            return families
        exact = Cascade(self.library, Plans.exact(len(self.library)), self.index, self._filters)
        work = Tally(len(self.library))
        with_pairs = distinct(
            families_in(exact.run(families[is_unplanned], sequences, threads, work))
        )
        tally.add_seconds(work.seconds)
        tally.family_seconds += work.family_seconds
        return families[~is_unplanned | is_among(families, with_pairs)]

    def _cascade(self, families: Numbers, tally: Tally) -> tuple[Cascade, Numbers]:
        """And the families that it has to try for these."""
        tried = self._planning.with_relatives(families)
        return Cascade(
            self.library, self._planning.plan(tried, tally), self.index, self._filters
        ), tried

    def _is_exact(self, families: Numbers) -> NDArray[np.bool_]:
        return np.asarray(self._planning.plans.routes[families] < Route.CHAIN)

    def _with_rescued(
        self, cascade: Cascade, families: Numbers, pairs: Pairs, threads: int, tally: Tally
    ) -> Pairs:
        if not (relatives := self._planning.relatives):
            return pairs
        suggested = relatives.suggested(families[~self._is_exact(families)], pairs)
        rescued = cascade.without_first_stage(
            suggested[~is_among(suggested, pairs)], threads, tally
        )
        return np.sort(np.concatenate([pairs[is_among(families_in(pairs), families)], rescued]))

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        searched = self._screened(families, sequences, threads, tally)
        cascade, tried = self._cascade(searched, tally)
        tally.note_routes(self._planning.plans.routes[families])
        pairs = cascade.run(tried, sequences, threads, tally, progress)
        return self._with_rescued(cascade, searched, pairs, threads, tally)

    def first_stage(
        self, families: Numbers, threads: int, tally: Tally, progress: Progress | None
    ) -> Pairs:
        cascade, tried = self._cascade(families, tally)
        everyone = range(self.index.distinct)
        return cascade.run(
            tried[~self._is_exact(tried)], everyone, threads, tally, progress, stops_early=True
        )

    def after_first_stage(
        self, families: Numbers, passed: Pairs, sequences: Numbers, threads: int, tally: Tally
    ) -> Pairs:
        cascade, tried = self._cascade(families, tally)
        tally.note_routes(self._planning.plans.routes[families])
        found = [cascade.without_first_stage(passed, threads, tally)]
        exact = tried[self._is_exact(tried)]
        for some in in_tasks(exact, np.full(len(exact), len(sequences)), 1, _PAIRS_AT_ONCE):
            found.append(cascade.without_first_stage(every_pair(some, sequences), threads, tally))
        return self._with_rescued(cascade, families, np.sort(np.concatenate(found)), threads, tally)
