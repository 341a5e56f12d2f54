"""Implements the published filter, which looks for chains of PSSM matches.

A protein passes if its longest chain of matches with p-values up to pi has a minimum length.
"""

import time
from functools import lru_cache
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from possum.database.corpus import Corpus
from possum.database.index import StoredIndex
from possum.families.hmmer_filters import USUAL_FILTERS, HmmerFilters
from possum.filters.base import Filter, Tally, chunks_of
from possum.filters.cascade import Cascade
from possum.filters.engine import Engine
from possum.io.store import Store
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, Pairs, pairs_of
from possum.parallel import ordered_map
from possum.planning.plans import Route
from possum.progress import Progress
from possum.pssm.matrix import Frequencies, Pssm
from possum.sequences.proteins import SYMBOLS

_AMBIGUOUS_CODES = [SYMBOLS.index(letter) for letter in "BJZX"]


class ChainCutoffs(NamedTuple):
    """Holds each family's highest p-value of a match (``pi``) and its minimum chain length.

    A minimum length of 0 means that the family takes only HMMER's own filters.
    """

    pi: NDArray[np.float64]
    min_chain: NDArray[np.int32]

    @classmethod
    def read(cls, store: Store, cutoff: str, families: int) -> "ChainCutoffs | None":
        """Read the chain cutoffs calibrated for ``cutoff``, or return None if there are none."""
        if f"published/{cutoff}/pi" not in store.names():
            return None
        pi = store.array(f"published/{cutoff}/pi", np.float64, (families,))
        if not ((pi > 0) & (pi <= 1)).all():
            raise store.damaged("a cutoff is no p-value")
        return cls(pi, store.array(f"published/{cutoff}/min_chain", np.int32, (families,)))


def is_ambiguous(codes: bytes) -> bool:
    """Return whether a sequence in digital codes has one of the letters B, J, Z and X."""
    return any(code in codes for code in _AMBIGUOUS_CODES)


def ambiguous(index: StoredIndex, sequences: range) -> NDArray[np.bool_]:
    """Return for each sequence whether it has one of the letters B, J, Z and X.

    Such a sequence always passes, since no PSSM matches across a letter that HMMER still scores.
    """
    starts = index.starts[sequences.start : sequences.stop + 1]
    codes = index.codes[starts[0] : starts[-1]]
    unusual = np.flatnonzero(codes >= 20)
    places = unusual[np.isin(codes[unusual], _AMBIGUOUS_CODES)] + starts[0]
    flags = np.zeros(len(sequences), bool)
    flags[np.searchsorted(starts, places, "right") - 1] = True
    return flags


def longest_chains(
    corpus: Corpus, sequences: range, pssms: list[Pssm], thresholds: list[int], pi: float
) -> NDArray[np.int32]:
    """Return for each sequence the number of matches in its longest chain of these PSSMs.

    ``thresholds`` has each PSSM's lowest score of a match. Their p-value ``pi`` only sizes the
    pieces of work.
    """
    matcher = corpus.matcher(pssms, thresholds)
    runs = corpus.runs(sequences, pi * len(pssms))
    lengths = [matcher.longest_chains(run.start, run.stop) for run in runs]
    return np.concatenate([np.empty(0, np.int32), *lengths])


class Published(Filter):
    """Passes the proteins that have a long enough chain of matches to a family's PSSMs.

    Proteins with an ambiguous letter always pass such a chain. A family whose minimum chain length
    is 0 takes the exact route.
    """

    def __init__(
        self,
        library: StoredLibrary,
        cutoffs: ChainCutoffs,
        background: Frequencies,
        corpus: Corpus,
        filters: HmmerFilters = USUAL_FILTERS,
    ) -> None:
        super().__init__(library, corpus.index)
        blocks = np.array([len(library.model(number).widths) for number in range(len(library))])
        # A family with too few blocks for the chain would lose every hit.
        self._min_chain = np.minimum(cutoffs.min_chain, blocks)
        self._exact = Cascade(Engine(library, filters=filters), corpus.index)
        self._pi, self._background, self._corpus = cutoffs.pi, background, corpus
        self._filters = filters
        self._ambiguous = lru_cache(maxsize=None)(lambda run: ambiguous(self.index, run))

    def identity(self) -> tuple[object, ...] | None:
        return "published", self._pi, self._min_chain, self._background

    def for_index(self, index: StoredIndex) -> Self:
        cutoffs = ChainCutoffs(self._pi, self._min_chain)
        return type(self)(self.library, cutoffs, self._background, Corpus(index), self._filters)

    def _chained(self, task: tuple[int, range]) -> tuple[Pairs, float]:
        """Return the pairs that pass for one family and chunk, and the seconds taken."""
        (family, sequences), start = task, time.perf_counter()
        pssms, pi = self.library.model(family).pssms(), float(self._pi[family])
        thresholds = [pssm.tail(self._background, pi).threshold for pssm in pssms]
        lengths = longest_chains(self._corpus, sequences, pssms, thresholds, pi)
        passes = (lengths >= self._min_chain[family]) | self._ambiguous(sequences)
        return pairs_of(
            family, np.flatnonzero(passes) + sequences.start
        ), time.perf_counter() - start

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        has_chain, exact = self._min_chain[families] > 0, Tally(len(self.library))
        tally.note_routes(np.where(has_chain, Route.CHAIN, Route.EXACT).astype(np.uint8))
        found = [self._exact.run(families[~has_chain], sequences, threads, exact)]
        seconds = exact.family_seconds
        chunks = chunks_of(self.index, sequences, len(families), threads)
        if chunks and self._corpus.is_indexed:
            chunks = [sequences]  # a search of a suffix array costs the same for any share of it
        tasks = list(product(families[has_chain].tolist(), chunks))
        for number, (pairs, more) in enumerate(ordered_map(self._chained, tasks, threads)):
            found.append(pairs)
            seconds[tasks[number][0]] += more
            if progress:
                progress((number + 1) / len(tasks))
        tally.family_seconds += seconds
        tally.add_seconds({"chain": float(seconds.sum())})
        tally.passed["chain"] += sum(map(len, found))
        return np.sort(np.concatenate(found))
