"""Defines the interface of a filter, and cuts its work into chunks and tasks."""

import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.build import index_of_codes
from possum.database.index import StoredIndex
from possum.io.store import offsets_of
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, Pairs, every_pair, families_in, pairs_of, sequences_in
from possum.parallel import split_by_cost
from possum.planning.plans import Route
from possum.progress import Progress

# Small enough that threads can share a slow family.
CHUNK_RESIDUES = 12_000_000
_CHUNKS_PER_THREAD = 8  # the least that chunks times families should come to, for each thread
_UNFILTERED_CELLS = 1_000_000_000  # of one task
_SCORED_CELLS = 3e7  # of one task: about a tenth of a second


class Tally:
    """Counts what a run of a search does, for its summary.

    It has the pairs that passed each stage, each stage's seconds, the number of families on each
    route, and each family's seconds. Several threads may call the methods that add.
    """

    def __init__(self, families: int) -> None:
        self._lock = threading.Lock()
        self.passed: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}
        self.routes: Counter[Route] = Counter()
        self.family_seconds = np.zeros(families)
        self.family_pairs = np.zeros(families)  # by family: the pairs that were scored
        self.unfiltered_families = 0
        self.residues_in_second_pass = 0
        self.cached_proteins = 0

    def add_seconds(self, seconds: Mapping[str, float]) -> None:
        """Add these seconds to the total of each named stage."""
        with self._lock:
            for stage, more in seconds.items():
                self.seconds[stage] = self.seconds.get(stage, 0) + more

    def add_passed(self, pairs: Mapping[str, int]) -> None:
        """Add these numbers of pairs to those that passed each named stage."""
        with self._lock:
            self.passed.update(pairs)

    def add_family_seconds(self, families: Numbers, seconds: NDArray[np.float64]) -> None:
        """Add these seconds to the total of each of the distinct families."""
        with self._lock:
            self.family_seconds[families] += seconds

    def note_routes(self, routes: NDArray[np.uint8]) -> None:
        """Set the count of families on each route, from an array with each family's route."""
        counts = np.bincount(routes, minlength=len(Route))
        self.routes = Counter({route: int(counts[route]) for route in Route})


def split_evenly(index: StoredIndex, sequences: range, pieces: int) -> list[range]:
    """Split the sequences into at most ``pieces`` ranges with about equal numbers of residues.

    Empty ranges are left out.
    """
    starts = index.starts[sequences.start : sequences.stop + 1]
    cuts = np.searchsorted(starts, np.linspace(starts[0], starts[-1], pieces + 1)[1:-1])
    borders = [sequences.start, *(cuts + sequences.start).tolist(), sequences.stop]
    return [range(a, b) for a, b in pairwise(borders) if a < b]


def residues_in(index: StoredIndex, sequences: range) -> int:
    """Return the total length of these sequences."""
    return int(index.starts[sequences.stop] - index.starts[sequences.start])


def chunks_of(index: StoredIndex, sequences: range, families: int, threads: int) -> list[range]:
    """Split the sequences into chunks of about ``CHUNK_RESIDUES`` residues or fewer.

    Where the families are too few to keep the threads busy, the chunks are smaller.
    """
    for_threads = -(-_CHUNKS_PER_THREAD * threads // max(1, families)) if threads > 1 else 1
    for_size = -(-residues_in(index, sequences) // CHUNK_RESIDUES)
    return split_evenly(index, sequences, max(for_threads, for_size))


def scoring_tasks(
    library: StoredLibrary, index: StoredIndex, pairs: Pairs, threads: int
) -> list[Pairs]:
    """Cut the pairs into pieces of about equal work for the scorer."""
    cells = library.lengths[families_in(pairs)] * index.lengths[sequences_in(pairs)]
    return split_by_cost(pairs, cells, threads, _SCORED_CELLS)


class Filter(ABC):
    """Chooses, for a library's families, the sequences of one index that may be hits."""

    share_of_time = 0.8  # the filter's share of a search's time, for the progress bar

    def __init__(self, library: StoredLibrary, index: StoredIndex) -> None:
        self.library, self.index = library, index

    def identity(self) -> tuple[object, ...] | None:
        """Return the settings that decide what passes, as part of the result cache's key.

        They leave out the library and HMMER's own filters. None means that more than a protein's
        letters decides, so that results cannot be cached.
        """
        return None

    def for_index(self, index: StoredIndex) -> Self:
        """Return the same filter for another index. The filter's ``identity`` must not be None."""
        other = copy(self)
        other.index = index
        return other

    @abstractmethod
    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        """Return the sorted pairs of these families and sequences that pass, and update the tally.

        ``families`` are in rising order.
        """

    def on_sequences(self, sequences: Numbers, threads: int, run: Callable[[Self], Pairs]) -> Pairs:
        """Call ``run`` with this filter for an index of only ``sequences``, and return its pairs.

        The pairs are sorted, and have the sequences' numbers in this filter's own index.
        """
        codes = _native.gathered(self.index.codes, self.index.starts, sequences)
        chosen = index_of_codes(codes, offsets_of(self.index.lengths[sequences]), threads)
        pairs = run(self.for_index(chosen))
        rows, records = chosen.copies_of(sequences_in(pairs))
        return np.sort(pairs_of(families_in(pairs)[rows], sequences[records]))

    def tasks(
        self,
        families: Numbers,
        sequences: Numbers,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Iterable[Pairs]:
        """Run the filter, and return the pairs that pass in pieces for the scorer.

        ``sequences`` are in rising order, but unlike those of ``run`` they need not be consecutive.
        """
        index, first = self.index, int(sequences[0]) if len(sequences) else 0
        if not len(sequences) or sequences[-1] + 1 - first == len(sequences):
            run = range(first, first + len(sequences))
            pairs = self.run(families, run, threads, tally, progress)
        else:
            pairs = self.on_sequences(
                sequences,
                threads,
                lambda own: own.run(families, range(own.index.distinct), threads, tally, progress),
            )
        return scoring_tasks(self.library, index, pairs, threads)


class NoFilter(Filter):
    """Passes every pair."""

    share_of_time = 0

    def identity(self) -> tuple[object, ...] | None:
        return ("none",)

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        return every_pair(families, np.arange(sequences.start, sequences.stop))

    def tasks(
        self,
        families: Numbers,
        sequences: Numbers,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Iterable[Pairs]:
        """Return every pair, made a few at a time, because all of them may not fit in memory."""
        tally.unfiltered_families = len(families)
        if not len(sequences):
            return []
        span = range(sequences[0], sequences[-1] + 1)
        cuts = [chunk.start for chunk in chunks_of(self.index, span, len(families), threads)]
        chunks = np.split(sequences, np.searchsorted(sequences, cuts[1:]))
        cells = self.library.lengths[families] * residues_in(self.index, span)
        batches = (
            split_by_cost(families, cells, threads, _UNFILTERED_CELLS)
            if len(chunks) == 1
            else families[:, None]
        )
        return (every_pair(batch, chunk) for batch in batches for chunk in chunks if len(chunk))
