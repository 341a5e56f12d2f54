"""Runs pyhmmer on whole proteins, so that a pair's result is HMMER's own."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import cast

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


@contextmanager
def _pipeline_for(hmm: HMM, options: Options) -> Iterator[Pipeline]:
    # A used pipeline would space its matrices' rows for the widest model that it has seen.
    pipeline = make_pipeline(options)
    try:
        with _native.FlushSubnormals():
            yield pipeline
    except (EaselError, SystemError, OverflowError) as error:
        raise PossumError(
            f"HMMER cannot score the family {hmm.name} ({error.__cause__ or error}); "
            "make its HMM again"
        ) from None
    finally:
        # It refers to itself, so its matrices would stay until the next garbage collection.
        _native.drop_references(pipeline)


class Rerun:
    """Safe to share among threads."""

    def __init__(self, index: Index, options: Options, z: float) -> None:
        self._index, self._options, self._z = index, options, z
        # Every unfiltered family asks for the same chunks.
        self.whole_chunk = lru_cache(maxsize=8)(self.targets)

    def targets(self, sequences: Iterable[int]) -> DigitalSequenceBlock:
        residues, starts = self._index._residues.data, self._index._starts.data
        return as_targets((n, bytes(residues[starts[n] : starts[n + 1]])) for n in sequences)

    def top_hits(self, hmm: HMM, limit: Limit, targets: DigitalSequenceBlock) -> "TopHits[HMM]":
        with _pipeline_for(hmm, self._options) as pipeline:
            pipeline.Z = self._z
            pipeline.E = limit.evalue
            pipeline.T = limit.score
            return pipeline.search_hmm(hmm, targets)

    def pass_fast_filters(self, hmm: HMM, sequences: Iterable[int]) -> list[bool]:
        """Whether each gets past HMMER's MSV, bias and Viterbi filters."""
        profile, passed = hmm.to_profile().to_optimized(), []
        with _pipeline_for(hmm, self._options) as pipeline:
            pipeline.F3 = 0  # ends each search before its domains, which take most of the time
            for number in sequences:
                pipeline.clear()
                state = pipeline.search_hmm(profile, self.targets([number])).__getstate__()
                passed.append(cast(dict[str, int], state["pipeline"])["n_past_vit"] > 0)
        return passed

    def search(self, hmm: HMM, limit: Limit, targets: DigitalSequenceBlock) -> list[Found]:
        hits = self.top_hits(hmm, limit, targets)
        return [(int(hit.name), bytes(hit.__getstate__())) for hit in hits]
