"""Runs pyhmmer on whole proteins, so that a pair's result is HMMER's own."""

from collections.abc import Iterable
from functools import lru_cache

from pyhmmer.easel import DigitalSequence, DigitalSequenceBlock
from pyhmmer.errors import EaselError
from pyhmmer.plan7 import HMM, Pipeline, TopHits

from possum import _native
from possum.database.index import Index
from possum.errors import PossumError
from possum.formats.alignments import AMINO
from possum.search.options import Limit, Options

# A distinct sequence's number, and HMMER's serialised hit.
Found = tuple[int, bytes]


def make_pipeline(options: Options) -> Pipeline:
    f1, f2, f3 = (1.0, 1.0, 1.0) if options.max else (options.F1, options.F2, options.F3)
    return Pipeline(
        AMINO,
        bias_filter=not (options.nobias or options.max),
        null2=not options.nonull2,
        seed=options.seed,
        F1=f1,
        F2=f2,
        F3=f3,
    )


def as_targets(named: Iterable[tuple[int, bytes]]) -> DigitalSequenceBlock:
    """Sequences in digital codes, each named by its number."""
    return DigitalSequenceBlock(
        AMINO, (DigitalSequence(AMINO, name=str(n), sequence=codes) for n, codes in named)
    )


class Rerun:
    """Safe to share among threads."""

    def __init__(self, index: Index, options: Options, z: float) -> None:
        self._index, self._options, self._z = index, options, z
        # Every unfiltered family asks for the same chunks.
        self.whole_chunk = lru_cache(maxsize=8)(self.targets)

    def targets(self, sequences: Iterable[int]) -> DigitalSequenceBlock:
        return as_targets((number, self._index._codes(number)) for number in sequences)

    def top_hits(self, hmm: HMM, limit: Limit, targets: DigitalSequenceBlock) -> "TopHits[HMM]":
        # A used pipeline would space its matrices' rows for the widest model that it has seen.
        pipeline = make_pipeline(self._options)
        pipeline.Z = self._z
        pipeline.E = limit.evalue
        pipeline.T = limit.score
        try:
            with _native.FlushSubnormals():
                return pipeline.search_hmm(hmm, targets)
        except (EaselError, SystemError, OverflowError) as error:
            raise PossumError(
                f"HMMER cannot score the family {hmm.name} ({error.__cause__ or error}); "
                "make its HMM again"
            ) from None

    def search(self, hmm: HMM, limit: Limit, targets: DigitalSequenceBlock) -> list[Found]:
        hits = self.top_hits(hmm, limit, targets)
        return [(int(hit.name), bytes(hit.__getstate__())) for hit in hits]
