"""Finds each sample's share of the shards' results, a bounded number of proteins at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from possum.annotation.searching import ShardResults
from possum.database.index import StoredIndex
from possum.io.store import offsets_of
from possum.pairs import Numbers
from possum.progress import tracked
from possum.scoring.records import ScoredPairs
from possum.search.ranking import rows_and_records
from possum.search.summary import Summary
from possum.sequences.headers import Header

RECORDS_AT_ONCE = 10_000  # their hits, as objects, take some 20 MB for each library


@dataclass(frozen=True)
class SearchedShard:
    """Holds a shard's index, and the results of searching it with each library."""

    index: StoredIndex
    results: list[ShardResults]  # by library


class Matches(NamedTuple):
    """Holds scored pairs, and for each pair the record of its protein, in rising order."""

    scored: ScoredPairs
    records: Numbers


@dataclass(frozen=True)
class Slice:
    """Holds some consecutive records of one sample, and each library's scored pairs for them."""

    index: StoredIndex
    records: range
    matches: list[Matches]

    @property
    def has_frames(self) -> bool:
        """Tell whether the records are open reading frames."""
        return self.index.header(self.records[0]).is_frame

    def rows(self) -> list[tuple[int, Header]]:
        """Return the record and the header of each protein, or for frames of each sequence."""
        if not self.has_frames:
            return [*enumerate(self.index.headers(self.records), self.records.start)]
        leading = self.index.leading_records
        first, end = np.searchsorted(leading, [self.records.start, self.records.stop])
        headers = ((record, self.index.header(record)) for record in leading[first:end].tolist())
        return [
            (record, Header(x.transcript, x.description, "", None, x.gene_name, "", x.transcript))
            for record, x in headers
        ]


class _OpenShard:
    """Cuts a loaded shard's results into slices of each sample's records."""

    def __init__(self, shard: SearchedShard) -> None:
        self._index, self._results = shard.index, shard.results
        self._borders = offsets_of([source.records for source in self._index.inputs]).tolist()
        self._by_record: dict[tuple[int, int], tuple[Numbers, Numbers]] = {}

    def _matches(self, library: int, sample: int, span: range) -> Matches:
        """Return one library's scored pairs for the sample's records in ``span``."""
        group = int(self._results[library].groups[sample])
        scored = self._results[library].scored[group]
        if (library, group) not in self._by_record:
            rows, records = rows_and_records(self._index, scored)
            order = np.argsort(records, kind="stable")
            self._by_record[library, group] = rows[order], records[order]
        rows, records = self._by_record[library, group]
        share = slice(*np.searchsorted(records, [span.start, span.stop]))
        return Matches(scored.take(rows[share]), records[share])

    def slices(self, sample: int) -> Iterator[Slice]:
        """Yield the sample's records in this shard, about ``RECORDS_AT_ONCE`` at a time."""
        start, end = self._borders[sample : sample + 2]
        leading = self._index.leading_records  # the frames of a sequence stay together
        cuts = np.searchsorted(leading, np.arange(start, end, RECORDS_AT_ONCE))
        borders = {*leading[cuts[cuts < len(leading)]].clip(max=end).tolist(), end}
        for span in tracked("writing the tables", [*starmap(range, pairwise(sorted(borders)))]):
            matches = [self._matches(n, sample, span) for n in range(len(self._results))]
            yield Slice(self._index, span, matches)


class Shards:
    """Gives access to a batch's searched shards, and keeps only one of them open.

    ``load`` opens a shard by its number. ``inputs`` has each sample's size over all shards.
    ``summaries``, ``family_pairs`` and ``family_seconds`` have an entry for each library: a list of
    the shards' summaries, and two arrays by family that are summed over the shards.
    """

    def __init__(self, count: int, load: Callable[[int], SearchedShard]) -> None:
        self._load = load
        self._open: dict[int, _OpenShard] = {}
        shard = load(0)
        self.inputs, self.reads, results = (
            shard.index.whole_inputs,
            shard.index.reads,
            shard.results,
        )
        self._shards_of: list[list[int]] = [[] for _ in self.inputs]
        self.summaries: list[list[Summary]] = [[] for _ in results]
        self.family_pairs = [np.zeros_like(own.family_pairs) for own in results]
        self.family_seconds = [np.zeros_like(own.family_seconds) for own in results]
        for number in range(count):
            shard = load(number) if number else shard
            for shards, source in zip(self._shards_of, shard.index.inputs, strict=True):
                shards += [number] if source.records else []
            for library, own in enumerate(shard.results):
                self.summaries[library].append(own.summary)
                self.family_pairs[library] += own.family_pairs
                self.family_seconds[library] += own.family_seconds

    def slices(self, sample: int) -> Iterator[Slice]:
        """Yield all of a sample's records as slices, in the order of its file."""
        for number in tracked("writing the tables", self._shards_of[sample]):
            if number not in self._open:
                self._open.clear()
                self._open[number] = _OpenShard(self._load(number))
            yield from self._open[number].slices(sample)
