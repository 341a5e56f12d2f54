"""Scores pairs with pyhmmer, which is also the reference for the native scorer.

pyhmmer has no properties for several columns of HMMER's tables, so a result is read from HMMER's
own serialisation of the hit, which also keeps P-values as logarithms.
"""

import math
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pyhmmer.easel import DigitalSequence, DigitalSequenceBlock
from pyhmmer.errors import EaselError
from pyhmmer.plan7 import HMM, Pipeline

from possum import _native
from possum.database.index import StoredIndex
from possum.errors import PossumError
from possum.families.alignments import AMINO
from possum.library.stored import StoredLibrary
from possum.pairs import Pairs, families_in, pairs_of, sequences_in
from possum.scoring.base import Detail, Limit, Scorer, Settings
from possum.scoring.records import DOMAIN, PAIR, Alignment, ScoredPairs

_HIT = struct.Struct(">I12x2f4xd16xf5i12xi")
_DOMAIN = struct.Struct(">I4q16x8x3fd")
_ALIGNMENT = struct.Struct(">I4x2i28xB")
_HAS_REFERENCE, _HAS_MASK, _HAS_STRUCTURE = 1, 2, 4
_SHORTEST_CHUNK = 16  # a shorter run of sequences comes from a filter, and is not worth caching


def _alignment(text: bytes, present: int) -> Alignment:
    """Parse an alignment's serialised lines. ``present`` has a bit for each optional line."""
    lines = iter(text.decode("latin-1").split("\0"))
    flags = (_HAS_REFERENCE, _HAS_MASK, _HAS_STRUCTURE)
    annotation = [next(lines) if present & flag else "" for flag in flags]
    return Alignment(*annotation, *(next(lines) for _ in range(4)))


def _scored_pairs(states: Iterable[tuple[int, bytes]], is_aligned: bool) -> ScoredPairs:
    """Parse hits, each given as its pair's key and HMMER's serialisation, into ``ScoredPairs``.

    The alignments' lines are kept only if ``is_aligned``.
    """
    pairs, domains, alignments = [], [], []
    for key, state in states:
        at, score, before_bias, log_p, *estimates, count, best = _HIT.unpack_from(state)
        pairs.append((key, log_p, score, before_bias - score, *estimates, best, count, 0))
        for _ in range(count):
            size, env_from, env_to, ali_from, ali_to, nats, correct, bits, log_p = (
                _DOMAIN.unpack_from(state, at)
            )
            at += size
            size, hmm_from, hmm_to, present = _ALIGNMENT.unpack_from(state, at)
            if is_aligned:
                alignments.append(_alignment(state[at + _ALIGNMENT.size : at + size], present))
            at += size
            span = (hmm_from, hmm_to, ali_from, ali_to, env_from, env_to)
            accuracy = correct / (1 + env_to - env_from)
            domains.append((log_p, nats / math.log(2), accuracy, bits, *span, 0))
    return ScoredPairs(np.array(pairs, PAIR), np.array(domains, DOMAIN), alignments)


def as_targets(named: Iterable[tuple[int, bytes]]) -> DigitalSequenceBlock:
    """Make a pyhmmer block of sequences from (number, digital codes), each named by its number."""
    return DigitalSequenceBlock(
        AMINO, (DigitalSequence(AMINO, name=str(n), sequence=codes) for n, codes in named)
    )


@contextmanager
def _pipeline_for(hmm: HMM, settings: Settings) -> Iterator[Pipeline]:
    """Provide a new pyhmmer pipeline for one model, and free its matrices afterwards.

    Subnormal floats are rounded to zero meanwhile, as in HMMER's programs. If HMMER fails on the
    model, PossumError is raised.
    """
    # A used pipeline would space its matrices' rows for the widest model that it has seen.
    f1, f2, f3, bias = settings.filters
    pipeline = Pipeline(
        AMINO, bias_filter=bias, null2=settings.null2, seed=settings.seed, F1=f1, F2=f2, F3=f3
    )
    try:
        with _native.FlushSubnormals():
            yield pipeline
    except (EaselError, SystemError, OverflowError) as error:
        raise PossumError(
            f"HMMER cannot score the family {hmm.name} ({error.__cause__ or error}); "
            "make its HMM again"
        ) from None
    finally:
        # The pipeline refers to itself, so its matrices would stay until a garbage collection.
        _native.drop_references(pipeline)


def search(
    hmm: HMM,
    targets: DigitalSequenceBlock,
    settings: Settings,
    limit: tuple[float, float],
    detail: Detail = Detail.COORDINATES,
    family: int = 0,
) -> ScoredPairs:
    """Search the targets with one HMM in pyhmmer, and return the hits as sorted pairs.

    The targets are named by their numbers, and ``family`` is the HMM's number in the pairs.
    ``limit`` is the lowest bit score, or else NaN, and the highest E-value.
    """
    score, evalue = limit
    with _pipeline_for(hmm, settings) as pipeline:
        pipeline.Z, pipeline.E, pipeline.T = (
            settings.z,
            evalue,
            None if math.isnan(score) else score,
        )
        hits = pipeline.search_hmm(hmm, targets)
    first_key = int(pairs_of(family, 0))
    states = sorted((first_key + int(hit.name), bytes(hit.__getstate__())) for hit in hits)
    return _scored_pairs(states, detail == Detail.ALIGNMENTS)


class PyhmmerScorer(Scorer):
    """Scores pairs with pyhmmer's pipeline, one family at a time."""

    name = "pyhmmer"

    def __init__(self, library: StoredLibrary, index: StoredIndex, settings: Settings) -> None:
        super().__init__(library, index, settings)
        # Without a filter, every family asks for the same chunks.
        self._whole_chunk = lru_cache(maxsize=8)(self._targets)

    def _targets(self, sequences: Iterable[int]) -> DigitalSequenceBlock:
        """Return these sequences of the index as a pyhmmer block, each named by its number."""
        residues, starts = self.index.codes.data, self.index.starts.data
        return as_targets((n, bytes(residues[starts[n] : starts[n + 1]])) for n in sequences)

    def score(
        self, pairs: Pairs, limit: Limit, detail: Detail
    ) -> tuple[ScoredPairs, NDArray[np.float64]]:
        parts, seconds = [], []
        for run in (
            np.split(pairs, np.flatnonzero(np.diff(families_in(pairs))) + 1) if len(pairs) else []
        ):
            start, family, sequences = (
                time.perf_counter(),
                int(families_in(run)[0]),
                sequences_in(run),
            )
            if _SHORTEST_CHUNK <= len(run) == sequences[-1] + 1 - sequences[0]:
                targets = self._whole_chunk(range(sequences[0], sequences[-1] + 1))
            else:
                # Longest first, so that HMMER's matrices are allocated once.
                targets = self._targets(sequences[::-1].tolist())
            hmm = self.library.hmm(family)
            parts.append(
                search(hmm, targets, self.settings, limit[family].tolist(), detail, family)
            )
            seconds.append(time.perf_counter() - start)
        return ScoredPairs.joined(parts), np.array(seconds)
