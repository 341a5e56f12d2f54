"""The samples in one index: their share of a search's results."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

from possum.database.index import StoredIndex
from possum.scoring.records import ScoredPair
from possum.search.engine import Engine
from possum.search.hits import Hit, rank_hits


class Sample(NamedTuple):
    """``hits`` come family by family, as a search of this sample alone would give them."""

    name: str
    records: range
    hits: list[Hit]
    sequence_of: dict[int, int]  # by record, for those with a hit


def smallest_z(index: StoredIndex) -> int:
    """A search at this Z finds what any of the samples reports."""
    return min((source.records for source in index.inputs if source.records), default=1)


def sample_borders(index: StoredIndex) -> list[int]:
    """The record after each sample's last."""
    return list(accumulate(source.records for source in index.inputs))


def samples_of(
    engine: Engine, names: Iterable[str], found: Iterable[tuple[int, list[ScoredPair]]]
) -> Iterator[Sample]:
    index, options, borders = engine.index, engine.options, sample_borders(engine.index)
    # Only one sample's hits are spelled out at a time.
    shares: list[list[tuple[int, int, ScoredPair]]] = [[] for _ in borders]
    for number, scored_pairs in found:
        for scored in scored_pairs:
            for record in index.records_of(scored.sequence).tolist():
                shares[bisect_right(borders, record)].append((number, record, scored))
    for name, start, end, share in zip(names, [0, *borders[:-1]], borders, shares, strict=True):
        hits = []
        for number, own in groupby(share, lambda row: row[0]):
            family = engine.library[number]
            limits = options.limits(family)
            pairs = [engine.pair(family, limits, record, scored) for _, record, scored in own]
            hits += rank_hits(pairs, options.Z or end - start, options.domZ)
        yield Sample(name, range(start, end), hits, {row[1]: row[2].sequence for row in share})
        share.clear()
