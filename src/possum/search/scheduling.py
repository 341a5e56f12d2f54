"""Cuts a search's proteins into chunks, and gathers its results into blocks of whole families."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from possum.pairs import Numbers, families_in
from possum.progress import Progress
from possum.scoring.records import ScoredPairs

# New proteins are searched and cached in chunks, which is the most that a killed job loses. Each
# chunk repeats every family's set-up, so the first is sized for about a minute, and the later ones
# by how fast it went.
SECONDS_PER_CHUNK = 60
FIRST_CHUNK_CELLS = 6e12  # for each thread
LARGEST_CHUNK = 24_000_000  # residues
# Results are handed on in blocks, because ranking costs as much for a few hits as for thousands.
_PAIRS_PER_BLOCK, _SECONDS_PER_BLOCK = 4000, 2.0


class Found(NamedTuple):
    """Holds the numbers of some families, in rising order, and their scored pairs."""

    families: Numbers
    scored: ScoredPairs


def all_of(found: Iterable[Found]) -> ScoredPairs:
    """Return the scored pairs of all blocks, joined into one."""
    return ScoredPairs.joined([block.scored for block in found])


def in_chunks(
    sequences: Numbers, lengths: Numbers, columns: int, threads: int
) -> Iterator[tuple[Numbers, bool]]:
    """Yield chunks of the sequences, each with whether it is the last.

    ``columns`` is the total length of the searched families. The time that the caller takes over a
    chunk sets the size of the next.
    """
    size = FIRST_CHUNK_CELLS * threads / columns
    while len(sequences):
        ends = np.cumsum(lengths[sequences[::-1]])
        count = int(np.searchsorted(ends, min(size, LARGEST_CHUNK))) + 1
        sequences, chunk, start = sequences[:-count], sequences[-count:], time.monotonic()
        yield chunk, not len(sequences)
        size = lengths[chunk].sum() * SECONDS_PER_CHUNK / (time.monotonic() - start)


def in_blocks(
    families: Numbers, earlier: ScoredPairs, latest: Iterable[Found], progress: Progress | None
) -> Iterator[Found]:
    """Merge earlier and incoming pairs, and yield them in blocks of whole families.

    ``earlier`` has the pairs that are known already, and ``latest`` yields the rest in the order of
    their families. Each family is in exactly one block, which comes once ``latest`` is past the
    family and enough pairs or seconds have gathered.
    """
    earlier = earlier.in_order()
    starts = np.append(np.searchsorted(families_in(earlier.keys), families), len(earlier))

    def block(first: int, end: int, scored: ScoredPairs) -> Found:
        """Return ``families[first:end]`` with ``scored`` and those families' earlier pairs."""
        if starts[first] < starts[end]:
            rows = np.arange(starts[first], starts[end])
            scored = ScoredPairs.joined([earlier.take(rows), scored]).in_order()
        return Found(families[first:end], scored)

    held: list[ScoredPairs] = []
    handed_on, since = 0, time.monotonic()
    for some, scored in latest:
        whole = int(np.searchsorted(families, some[-1]))
        held.append(scored)
        is_due = (
            sum(map(len, held)) >= _PAIRS_PER_BLOCK or time.monotonic() - since > _SECONDS_PER_BLOCK
        )
        if is_due and whole > handed_on:
            scored = ScoredPairs.joined(held)
            cut = np.searchsorted(families_in(scored.keys), some[-1])
            yield block(handed_on, whole, scored.take(np.arange(cut)))
            held, handed_on = [scored.take(np.arange(cut, len(scored)))], whole
            since = time.monotonic()
        if progress:
            progress(whole / len(families))
    yield block(handed_on, len(families), ScoredPairs.joined(held))
    if progress:
        progress(1)
