"""Filters a group of similar proteins through its representative, for ``--group-similar``."""

import time
from collections.abc import Iterable

import numpy as np

from possum.database.build import index_of_codes
from possum.database.index import StoredIndex
from possum.filters.base import Tally, scoring_tasks
from possum.pairs import Numbers, Pairs, distinct, families_in, pairs_of, sequences_in
from possum.parallel import Progress
from possum.result_cache.entries import Pieces
from possum.result_cache.partitions import RunPartition
from possum.result_cache.representatives import Representatives
from possum.search.cached_results import Scope


class SimilarProteins:
    """Wraps a filter for one run, so that its first stage runs on one protein of each group.

    That protein is the group's representative. Every other member goes through the later stages
    with the families that its representative passed, and with the families that pass on the
    stretches that the representative lacks.
    """

    def __init__(self, scope: Scope, index: StoredIndex) -> None:
        self._library, self._index, self._filter = scope.library, index, scope.filter.in_stages()
        self._representatives = Representatives(
            scope.partition("representatives") or RunPartition(),
            len(scope.library),
            scope.options.min_identity,
        )

    def _near_families(
        self,
        families: Numbers,
        proteins: Pieces,
        threads: int,
        tally: Tally,
        progress: Progress | None,
    ) -> Pieces:
        """Return for each protein the families for which it passes the first stage."""
        index = index_of_codes(*proteins, threads)
        pairs = self._filter.for_index(index).first_stage(families, threads, tally, progress)
        rows, records = index.copies_of(sequences_in(pairs))
        near = families_in(pairs)[rows[np.argsort(records, kind="stable")]]
        counts = np.bincount(records, minlength=len(index))
        return Pieces.of(near.astype(self._representatives.family_type), counts)

    def tasks(
        self,
        families: Numbers,
        sequences: Numbers,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Iterable[Pairs]:
        """Return the pairs that pass, in pieces for the scorer, as ``Filter.tasks`` does.

        New representatives are kept for later chunks, and for later runs if there is a result
        cache.
        """
        if not len(sequences):
            return []
        start, representatives = time.perf_counter(), self._representatives
        proteins = Pieces(self._index.codes, self._index.starts).take(sequences)
        grouping, family_type = representatives.group(proteins), representatives.family_type
        in_full = grouping.in_full
        tally.add_seconds({"grouping": time.perf_counter() - start})
        tally.grouped_proteins += len(sequences) - len(in_full)
        searched = Pieces.joined([proteins.take(in_full), grouping.stretches])
        near = self._near_families(families, searched, threads, tally, progress)
        representatives.add(proteins.take(in_full), near.take(np.arange(len(in_full))))

        row_of = np.arange(grouping.known + len(sequences))
        row_of[grouping.known + in_full] = grouping.known + np.arange(len(in_full))
        stretch_rows = grouping.known + np.arange(len(in_full), len(searched.sizes))
        met = Pieces.joined([grouping.known_families, near]).take(
            np.concatenate([row_of[grouping.representative], stretch_rows])
        )
        meeting = np.concatenate([sequences, sequences[grouping.stretch_owners]])
        passed = pairs_of(
            met.data.view(family_type), np.repeat(meeting, met.sizes // family_type.itemsize)
        )
        pairs = self._filter.after_first_stage(
            families, distinct(passed), sequences, threads, tally
        )
        return scoring_tasks(self._library, self._index, pairs, threads)
