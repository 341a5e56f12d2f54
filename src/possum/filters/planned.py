"""Provides the default filter: the cascade, with the library's plans or with new ones."""

import time
from copy import copy

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.families.hmmer_filters import HmmerFilters
from possum.filters.base import StagedFilter, Tally, residues_in
from possum.filters.cascade import Cascade, Goal
from possum.filters.two_passes import TwoPasses
from possum.library.related import RelatedFamilies
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, Pairs, distinct, every_pair, families_in, is_among
from possum.parallel import Progress, ordered_map, part_of, split_by_cost
from possum.planning.measures import COLUMNS_PER_TASK
from possum.planning.planner import (
    EFFORTS,
    LOWEST_FILTERED_SCORE,
    has_low_cutoff,
    may_take_words,
    plan_families,
)
from possum.planning.plans import Plans, Route

# Up to this many residues, running a family on the exact route is faster than planning it.
SCREENED_RESIDUES = 50_000
FEWEST_SCREENED_FAMILIES = 200  # fewer are planned in no time
_PAIRS_AT_ONCE = 4_000_000


class Planning:
    """Holds a search's plans, and makes the costly ones only when they are first needed.

    ``scores`` has the lowest score that a hit of each family can have, or NaN if the family has no
    threshold. The library's own plans for ``cutoff`` serve the families that have that cutoff.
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
        self._related: RelatedFamilies | None = None
        stored = library.stored_plans(cutoff, sensitivity) if cutoff else None
        self.plans = stored or Plans.exact(len(library))
        self.is_unplanned = (scores >= LOWEST_FILTERED_SCORE) & (sensitivity != "exact")
        if cutoff and stored:
            self.is_unplanned &= ~library.has_cutoff(cutoff)
        has_plans = cutoff and library.has_plans(cutoff, sensitivity)
        self.identity = sensitivity, scores, cutoff if has_plans else None
        if self.is_unplanned.any():
            self._plan_from_measures()

    def _plan_from_measures(self) -> None:
        """Plan the families that cannot take words, for which the stored measures are enough."""
        library, measures = self.library, self.library.measures(self._threads)
        needs_model = may_take_words(measures, self.scores, EFFORTS[self.sensitivity])
        families = np.flatnonzero(self.is_unplanned & ~needs_model)
        plans = plan_families(measures, library.statistics, self.scores, self.sensitivity)
        self.plans = self.plans.replaced(families, plans.take(families))
        self.is_unplanned[families] = False

    def with_plans(self, families: Numbers, plans: Plans) -> "Planning":
        """Return a copy in which these families have the given plans, for calibration to try."""
        other = copy(self)
        other.plans, other.is_unplanned = (
            self.plans.replaced(families, plans),
            self.is_unplanned.copy(),
        )
        other.is_unplanned[families] = False
        return other

    def related_among(self, families: Numbers) -> RelatedFamilies:
        """Return the table of related families among these, which is made at the first call.

        Later calls return the same object whatever their ``families``, so that all of a search's
        chunks share the rows that it computes.
        """
        self._related = self._related or self.library.related_families(families, self._threads)
        return self._related

    def in_two_passes(self, families: Numbers) -> Numbers:
        """Return the families with low cutoffs if two passes pay off for them, and otherwise none.

        A few families explain too little to pay for a first pass, and so does a minority among
        families with high cutoffs. A family that is planned for one pass only helps to explain.
        """
        low = families[has_low_cutoff(self.scores[families])]
        effort, gaining = EFFORTS.get(self.sensitivity), (self.plans.one_pass[low] == 0).sum()
        is_worth_it = effort and gaining >= max(effort.fewest_for_two_passes, len(families) / 2)
        return low if is_worth_it else low[:0]

    def plan(self, families: Numbers, tally: Tally) -> Plans:
        """Make the plans that these families still lack, and return the whole library's plans."""
        library, families = self.library, families[self.is_unplanned[families]]

        def plan(task: Numbers) -> tuple[Plans, float]:
            """Return the plans of one batch of families, and the seconds that they took."""
            start, models = time.perf_counter(), library.models(task)
            given = library.measures().take(task), library.statistics[task], self.scores[task]
            plans = plan_families(*given, self.sensitivity, models)
            return plans, time.perf_counter() - start

        if tasks := split_by_cost(
            families, library.lengths[families], self._threads, COLUMNS_PER_TASK
        ):
            plans, seconds = zip(*ordered_map(plan, tasks, self._threads), strict=True)
            self.plans = self.plans.replaced(families, Plans.joined(plans))
            self.is_unplanned[families] = False
            tally.add_seconds({"planning": sum(seconds)})
        return self.plans


class Planned(StagedFilter):
    """Filters with the cascade, in one pass or two, by the plans of a ``Planning``."""

    def __init__(self, planning: Planning, index: StoredIndex, filters: HmmerFilters) -> None:
        super().__init__(planning.library, index)
        self._planning, self._filters = planning, filters

    def identity(self) -> tuple[object, ...] | None:
        return "cascade", *self._planning.identity

    def _screened(self, families: Numbers, sequences: range, threads: int, tally: Tally) -> Numbers:
        """Return the families, less the unplanned ones for which nothing passes the exact route.

        This is tried only for many unplanned families and few residues, where it is faster than
        planning them all. It changes no result.
        """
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

    def _cascade(self, families: Numbers, tally: Tally) -> Cascade:
        """Plan these families where needed, and return a cascade that runs the plans."""
        return Cascade(
            self.library, self._planning.plan(families, tally), self.index, self._filters
        )

    def _has_first_stage(self, families: Numbers) -> NDArray[np.bool_]:
        """Return for each family whether its route starts with the chain or with words."""
        return np.asarray(self._planning.plans.routes[families] >= Route.CHAIN)

    def _two_passes(self, families: Numbers) -> TwoPasses | None:
        """Return the two-pass filter for those families that take part, or None if none does."""
        planning = self._planning
        if not len(low := planning.in_two_passes(families)):
            return None
        effort = EFFORTS[planning.sensitivity]
        return TwoPasses(
            self.library,
            low,
            planning.plans,
            planning.scores,
            effort,
            planning.related_among(low),
            self.index,
            self._filters,
        )

    def families_in_second_pass(self, families: Numbers) -> Numbers:
        """Return those of a search's families whose first stage skips the explained residues."""
        passes = self._two_passes(families)
        return passes.sensitive_families if passes else families[:0]

    def _note_routes(self, families: Numbers, passes: TwoPasses | None, tally: Tally) -> None:
        """Count the families on each route in the tally. With two passes, the second one counts."""
        routes = self._planning.plans.routes.copy()
        if passes:
            routes[passes.sensitive_families] = passes.routes[passes.sensitive_families]
        tally.note_routes(routes[families])

    def _filtered(
        self,
        families: Numbers,
        sequences: range,
        goal: Goal,
        threads: int,
        tally: Tally,
        progress: Progress | None,
    ) -> Pairs:
        """Return the sorted pairs that pass the stages that ``goal`` asks for."""
        passes, others = self._two_passes(families), families
        if passes:
            others = families[~is_among(families, passes.sensitive_families)]
        share = self.library.lengths[others].sum() / max(1, self.library.lengths[families].sum())
        if goal == Goal.PAIRS:
            others = self._screened(others, sequences, threads, tally)
        cascade = self._cascade(others, tally)
        if goal == Goal.FIRST_STAGE:
            others = others[self._has_first_stage(others)]
        self._note_routes(families, passes, tally)
        first, then = part_of(progress, 0, share), part_of(progress, share, 1)
        pairs = cascade.passed(others, sequences, goal, threads, tally, first).pairs
        if not passes:
            return pairs
        return np.sort(np.concatenate([pairs, passes.run(sequences, goal, threads, tally, then)]))

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        return self._filtered(families, sequences, Goal.PAIRS, threads, tally, progress)

    def first_stage(
        self, families: Numbers, threads: int, tally: Tally, progress: Progress | None
    ) -> Pairs:
        everyone = range(self.index.distinct)
        return self._filtered(families, everyone, Goal.FIRST_STAGE, threads, tally, progress)

    def after_first_stage(
        self, families: Numbers, passed: Pairs, sequences: Numbers, threads: int, tally: Tally
    ) -> Pairs:
        cascade = self._cascade(families, tally)
        found = [cascade.without_first_stage(passed, threads, tally)]
        exact = families[~self._has_first_stage(families)]
        for some in split_by_cost(exact, np.full(len(exact), len(sequences)), 1, _PAIRS_AT_ONCE):
            found.append(cascade.without_first_stage(every_pair(some, sequences), threads, tally))
        return np.sort(np.concatenate(found))
