"""The samples in one index: their share of a search's results."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

from possum.database.index import Index
from possum.scoring.records import Match
from possum.search.engine import Engine
from possum.search.hits import Hit, rank_hits


class Sample(NamedTuple):
    """``hits`` come family by family, as a search of this sample alone would give them."""

    name: str
    records: range
    hits: list[Hit]
    sequence_of: dict[int, int]  # by record, for those with a hit


def smallest_z(index: Index) -> int:
    """A search at this Z finds what any of the samples reports."""
    return min((source.records for source in index._inputs if source.records), default=1)


def sample_borders(index: Index) -> list[int]:
    """The record after each sample's last."""
    return list(accumulate(source.records for source in index._inputs))


def samples_of(
    engine: Engine, names: Iterable[str], found: Iterable[tuple[int, list[Match]]]
) -> Iterator[Sample]:
    index, options, borders = engine.index, engine.options, sample_borders(engine.index)
    # Only one sample's hits are spelled out at a time.
    shares: list[list[tuple[int, int, Match]]] = [[] for _ in borders]
    for number, matches in found:
        for match in matches:
            for record in index._records_of(match.sequence).tolist():
                shares[bisect_right(borders, record)].append((number, record, match))
    for name, start, end, share in zip(names, [0, *borders[:-1]], borders, shares, strict=True):
        hits = []
        for number, own in groupby(share, lambda row: row[0]):
            family = engine.library[number]
            limits = options.limits(family)
            pairs = [engine.pair(family, limits, record, match) for _, record, match in own]
            hits += rank_hits(pairs, options.Z or end - start, options.domZ)
        yield Sample(name, range(start, end), hits, {row[1]: row[2].sequence for row in share})
        share.clear()
