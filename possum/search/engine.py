"""One search of a library against an index: chooses the filter, reruns pyhmmer, ranks the hits."""

import math
import time
from collections.abc import Iterator, Sequence

from possum.database.index import Index
from possum.errors import PossumError, log
from possum.families.family import Family
from possum.families.library import Library
from possum.families.planner import (
    EFFORTS,
    lowest_reportable_score,
    plan_family,
)
from possum.families.plans import Plan, Plans
from possum.filters.base import Filter, NoFilter
from possum.filters.cascade import Cascade
from possum.parallel import thread_count
from possum.search.hits import Hit, Pair, rank_hits
from possum.search.matches import Match, parse_match
from possum.search.options import Options
from possum.search.rerun import Found, Rerun
from possum.search.scheduler import Candidates, Progress, run_filtered
from possum.search.summary import Summary
from possum.simd import instruction_set


class Engine:
    """``z`` is the number of comparisons that E-values count, unless the options set it."""

    def __init__(
        self, library: Library, index: Index, options: Options, z: float, cpus: int | None
    ) -> None:
        options.require_cutoffs(library, library._store.name)
        self.library, self.index, self.options = library, index, options
        self.z = options.Z or max(1, z)
        self.rerun = Rerun(index, options, self.z)
        self.filter: Filter = NoFilter(index, len(library))
        self.summary = Summary(
            families=len(library),
            proteins=len(index),
            distinct_proteins=index.distinct,
            unfiltered_families=len(library),
            threads=thread_count(cpus),
            instruction_set=instruction_set(),
        )

    def use(self, filter: Filter) -> None:
        self.filter = filter
        self.summary.unfiltered_families = int(filter.unfiltered.sum())
        self.summary.families_without_chain = filter.without_chain

    def _plan(self, number: int, sensitivity: str) -> Plan:
        family = self.library[number]
        limit, fit = self.options.limits(family).report, family.statistics
        if limit.score is not None:
            return plan_family(self.library._profile(number), fit, limit.score, sensitivity)
        implied = (
            fit.forward_tau + math.log(self.z / min(limit.evalue, self.z)) / fit.forward_lambda
        )
        score = max(implied, lowest_reportable_score(fit))
        return plan_family(self.library._profile(number), fit, score, sensitivity, implied=True)

    def use_cascade(self, sensitivity: str = "default") -> None:
        if sensitivity not in EFFORTS:
            raise PossumError(f"no sensitivity {sensitivity!r}; choose {', '.join(EFFORTS)}")
        if self.options.loosens_hmmer:
            log.warning("HMMER's own filters are loosened, so possum's filter steps aside")
            return
        cutoff = self.options.cutoff
        plans = self.library._stored_plans(cutoff) if cutoff and sensitivity == "default" else None
        if plans is None:
            start, numbers = time.perf_counter(), range(len(self.library))
            plans = Plans.of([self._plan(number, sensitivity) for number in numbers])
            self.summary.stage_seconds["planning"] = time.perf_counter() - start
        self.use(Cascade(self.library, plans, self.index))

    def search(self, candidates: Candidates) -> list[Found]:
        sequences = candidates.sequences
        if isinstance(sequences, range):
            targets = self.rerun.whole_chunk(sequences)
        else:
            targets = self.rerun.targets(sequences.tolist())
        limit = self.options.limits(self.library[candidates.family]).report
        return self.rerun.search(self.library._hmm(candidates.family), limit, targets)

    def found(
        self, progress: Progress | None = None, families: Sequence[int] | None = None
    ) -> Iterator[tuple[int, list[Found]]]:
        return run_filtered(
            self.library, self.filter, self.search, self.summary, progress, families
        )

    def pairs(self, family: Family, matches: Sequence[Match]) -> Iterator[Pair]:
        """Each match under every name that its sequence has."""
        limits, index = self.options.limits(family), self.index
        for match in matches:
            length = int(index._starts[match.sequence + 1] - index._starts[match.sequence])
            for record in index._records_of(match.sequence).tolist():
                yield Pair(family, limits, *index._header(record), length, record, match)

    def tally(self, hits: list[Hit]) -> list[Hit]:
        self.summary.hits += len(hits)
        self.summary.domains += sum(len(hit.domains) for hit in hits)
        return hits

    def hits(self, number: int, found: list[Found], alignments: bool = False) -> list[Hit]:
        matches = [parse_match(*each, alignments) for each in found]
        pairs = self.pairs(self.library[number], matches)
        return self.tally(rank_hits(pairs, self.z, self.options.domZ))
