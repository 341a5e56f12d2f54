"""The samples in one index: their share of a search's results."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby

from possum.database.index import Index
from possum.scoring.records import Match
from possum.search.engine import Engine
from possum.search.hits import Hit, Pair, rank_hits


def smallest_z(index: Index) -> int:
    """A search at this Z finds what any of the samples reports."""
    return min((source.records for source in index._inputs if source.records), default=1)


def sample_borders(index: Index) -> list[int]:
    """The record after each sample's last."""
    return list(accumulate(source.records for source in index._inputs))


def hits_by_sample(engine: Engine, found: Iterable[tuple[int, list[Match]]]) -> Iterator[list[Hit]]:
    """Each sample's hits, family by family, as a search of that sample alone would give them."""
    borders = sample_borders(engine.index)
    pairs: list[list[Pair]] = [[] for _ in borders]
    for number, own in found:
        for pair in engine.pairs(engine.library[number], own):
            pairs[bisect_right(borders, pair.record)].append(pair)
    options = engine.options
    for source in engine.index._inputs:
        families = groupby(pairs.pop(0), lambda pair: id(pair.family))
        z = options.Z or source.records
        yield [
            hit for _, group in families for hit in engine.tally(rank_hits(group, z, options.domZ))
        ]
