"""Searches one shard of proteins with one library. This is the second step of an annotation."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.annotation.libraries import LibrarySetup
from possum.database.index import StoredIndex
from possum.filters.base import Tally
from possum.filters.listed import Listed
from possum.pairs import Numbers, Pairs, distinct, families_in, sequences_in
from possum.progress import Progress, part_of
from possum.scoring.records import ScoredPairs
from possum.search.audit import Auditor
from possum.search.scheduling import all_of
from possum.search.search import Search
from possum.search.summary import Audit, Summary, joint_audit


class ShardResults(NamedTuple):
    """Holds what the search of a shard found, and how much work it took.

    In a larger sample, the same E-value needs a higher score, and the filter is planned for that
    score. So samples of about equal size form a group, which has a search of its own. A sample's
    hits then do not depend on the other samples. With thresholds in bits, all samples are one
    group.
    """

    groups: Numbers  # each sample's group
    candidates: list[Pairs]  # by group, if the filter ran alone
    scored: list[ScoredPairs]  # by group
    summary: Summary
    family_pairs: NDArray[np.float64]  # by family, the number of pairs that were scored
    family_seconds: NDArray[np.float64]


class _Groups:
    """Groups a shard's samples by their rounded thresholds, and makes each group's search."""

    def __init__(self, setup: LibrarySetup, index: StoredIndex) -> None:
        self._setup, self._index = setup, index
        library, options = setup.library, setup.options
        self._records = np.array([source.records for source in index.inputs], np.int64)
        whole = [options.Z or source.records for source in index.whole_inputs]
        self._sizes = np.array(whole, np.float64)
        families, is_here = np.flatnonzero(options.searched(library)), self._records > 0
        self.of_sample = np.zeros(len(self._records), np.int64)
        self.of_sample[is_here] = options.limits(library).groups_of_sizes(
            families, self._sizes[is_here]
        )
        self.audits: list[Audit] = []
        self.count = int(self.of_sample.max(initial=0)) + 1

    def _sequences(self, group: int) -> Numbers | None:
        """Return the numbers of the group's distinct proteins, or None if it is the only group."""
        if self.count == 1:
            return None
        index = self._index
        is_in_group = np.repeat(self.of_sample == group, self._records)[index.records]
        sequences = np.repeat(np.arange(index.distinct), np.diff(index.record_starts))
        return distinct(sequences[is_in_group])

    def search(self, group: int, candidates: Pairs | None = None) -> Search:
        """Return a search, not yet run, that finds every hit that a sample of the group reports.

        With ``candidates``, the search scores those pairs and does not run the filter.
        """
        setup, index = self._setup, self._index
        sizes = self._sizes[(self.of_sample == group) & (self._records > 0)]
        return Search.of(
            setup.library,
            index,
            setup.search_options,
            min(sizes.tolist(), default=1),
            sequences=self._sequences(group) if candidates is None else None,
            filter=None if candidates is None else Listed(setup.library, index, candidates),
            detail=setup.detail,
            kept=setup.kept,
        )

    def scored(
        self, group: int, search: Search, tally: Tally, progress: Progress | None = None
    ) -> ScoredPairs:
        """Run a group's search, and return the scored pairs.

        If the annotation asks for an audit, also run that, and append its result to ``audits``.
        """
        found = search.run(tally, progress)
        if not self._setup.audit:
            return self._with_rivals(search, all_of(found))
        auditor = Auditor(search, self._setup.audit, self._sequences(group))
        scored = all_of(auditor.watch(found))
        self.audits.append(auditor.finish(progress))
        return self._with_rivals(search, scored)

    def _with_rivals(self, search: Search, scored: ScoredPairs) -> ScoredPairs:
        """Add the pairs of the unlisted families that may take these hits' places."""
        if not len(rivals := self._setup.rivals_of(distinct(families_in(scored.keys)))):
            return scored
        contest = Search.of(
            search.library,
            search.index,
            replace(search.options, only=None, result_cache=""),
            search.z,
            families=rivals,
            sequences=distinct(sequences_in(scored.keys)),
            detail=search.detail,
        )
        return ScoredPairs.joined([scored, all_of(contest.run(contest.new_tally()))]).in_order()

    def searches(self, tally: Tally, summaries: list[Summary]) -> Iterator[Search]:
        """Yield each group's search, and append its summary to ``summaries`` once it has run."""
        for group in range(self.count):
            start, search = time.perf_counter(), self.search(group)
            yield search
            summaries.append(replace(search.summary(tally), seconds=time.perf_counter() - start))


def _joint_summary(summaries: list[Summary]) -> Summary:
    """Return one summary for the searches of all groups.

    The searches share a tally, so the last summary already has most of the totals.
    """
    last = summaries[-1]
    return replace(
        last,
        proteins_in_full=max(0, last.distinct_proteins - last.remembered_proteins),
        pairs_handed_over=sum(summary.pairs_handed_over for summary in summaries),
        seconds=sum(summary.seconds for summary in summaries),
    )


def search_shard(
    setup: LibrarySetup, index: StoredIndex, progress: Progress | None = None
) -> ShardResults:
    """Filter the shard's proteins with one library, and score the pairs that pass."""
    groups, tally = _Groups(setup, index), Tally(len(setup.library))
    summaries: list[Summary] = []
    scored = [
        groups.scored(n, search, tally, part_of(progress, n / groups.count, (n + 1) / groups.count))
        for n, search in enumerate(groups.searches(tally, summaries))
    ]
    summary = replace(_joint_summary(summaries), audit=joint_audit(groups.audits))
    return ShardResults(
        groups.of_sample, [], scored, summary, tally.family_pairs, tally.family_seconds
    )


def filter_shard(setup: LibrarySetup, index: StoredIndex) -> ShardResults:
    """Do the first half of ``search_shard``: find the pairs that pass the filter."""
    groups, tally = _Groups(setup, index), Tally(len(setup.library))
    summaries: list[Summary] = []
    candidates = [search.all_candidates(tally) for search in groups.searches(tally, summaries)]
    summary = _joint_summary(summaries)
    return ShardResults(
        groups.of_sample, candidates, [], summary, tally.family_pairs, tally.family_seconds
    )


def score_shard(setup: LibrarySetup, index: StoredIndex, filtered: ShardResults) -> ShardResults:
    """Do the second half of ``search_shard``: score the pairs that ``filter_shard`` found."""
    start, groups, tally = time.perf_counter(), _Groups(setup, index), Tally(len(setup.library))
    searches = [groups.search(*numbered) for numbered in enumerate(filtered.candidates)]
    scored = [groups.scored(group, search, tally) for group, search in enumerate(searches)]
    scorer, before = searches[0].scorer.name, filtered.summary
    summary = replace(
        before,
        scorer=scorer,
        audit=joint_audit(groups.audits),
        stage_seconds=before.stage_seconds | {scorer: tally.seconds.get(scorer, 0.0)},
        pairs_handed_over=sum(search.scorer.pairs_handed_over for search in searches),
        seconds=before.seconds + time.perf_counter() - start,
    )
    seconds = filtered.family_seconds + tally.family_seconds
    return ShardResults(groups.of_sample, [], scored, summary, tally.family_pairs, seconds)
