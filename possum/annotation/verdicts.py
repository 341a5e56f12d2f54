"""Tells from Forward scores which pairs pass a cutoff, where that leaves no doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.profile import BITS, OCCUPANCY, Profile
from possum.formats.store import offsets_of
from possum.search.engine import Engine
from possum.simd import instruction_set

SURE_BITS = 10  # over the cutoff, after the possible bias

# How far HMMER's score may lie from an estimate: bits, and a share of the bias. It is lower where a
# region holds several domains, and higher where HMMER leaves a biased domain out.
_BITS_UNDER, _SHARE_UNDER = 1, 0.25
_BITS_OVER, _SHARE_OVER = 2, 0.4

_BIAS_PRIOR = -8  # HMMER's omega, in bits
_UNITS_PER_BIT = 1024  # whole numbers, so that a sum does not depend on the sequences beside it
_BORDER = 31


class Verdicts(NamedTuple):
    scores: NDArray[np.float64]
    is_member: NDArray[np.bool_]
    is_in_doubt: NDArray[np.bool_]


def possible_bias(profile: Profile, sequences: Sequence[bytes]) -> NDArray[np.float64]:
    """The bits that a stretch of each sequence gains from sharing the model's composition alone.

    HMMER corrects for the composition of the columns that a hit uses, so halves are tried too.
    """
    codes = np.frombuffer(b"".join(bytes([_BORDER]) + own for own in sequences), np.uint8)
    starts = offsets_of([len(own) + 1 for own in sequences])[:-1]
    odds, weights = np.exp2(profile.columns[:, BITS]), profile.columns[:, OCCUPANCY]
    best = np.zeros(len(sequences), np.int64)
    for first, last in ((0, 4), (0, 2), (1, 3), (2, 4)):
        part = slice(first * len(profile) // 4, -(-last * len(profile) // 4))
        units = np.zeros(32, np.int64)
        units[:20] = np.log2(np.average(odds[part], 0, weights[part])) * _UNITS_PER_BIT
        units[_BORDER] = -(1 << 32)
        sums = np.cumsum(units[codes])
        best = np.maximum(best, np.maximum.reduceat(sums - np.minimum.accumulate(sums), starts))
    return best / _UNITS_PER_BIT


def _by_estimate(
    engine: Engine,
    family: int,
    sequences: NDArray[np.int64],
    forward: NDArray[np.float64],
    cutoff: float,
) -> Verdicts:
    columns = engine.library._profile(family).columns
    estimates = _native.bias_estimates(instruction_set(), columns, engine.index._native, sequences)
    is_known = np.isfinite(estimates.reshape(-1, 2)).all(axis=1)
    single, multiple = np.where(is_known, estimates.reshape(-1, 2).T, 0)
    scores = forward - np.logaddexp2(0, single + multiple + _BIAS_PRIOR)
    lowest = scores - _BITS_UNDER - _SHARE_UNDER * np.maximum(multiple, 0)
    highest = scores + _BITS_OVER + _SHARE_OVER * np.maximum(single + multiple, 0)
    passes = is_known & (lowest >= cutoff)
    is_member = passes.copy()
    if passes.any():
        hmm = engine.library._hmm(family)
        is_member[passes] = engine.rerun.pass_fast_filters(hmm, sequences[passes].tolist())
    return Verdicts(scores, is_member, ~passes & (highest >= cutoff))


def judge(
    engine: Engine,
    family: int,
    sequences: NDArray[np.int64],
    forward: NDArray[np.float32],
    cutoff: float,
) -> Verdicts:
    """A quick bound on the bias settles the strong pairs, and an estimate of it most others."""
    scores = forward.astype(np.float64)
    is_close = np.isfinite(scores)
    is_member = is_close & (scores >= cutoff + SURE_BITS)
    if is_member.any():
        codes = [engine.index._codes(number) for number in sequences[is_member].tolist()]
        bias = possible_bias(engine.library._profile(family), codes)
        is_member[is_member] = scores[is_member] - bias >= cutoff + SURE_BITS
    is_close &= ~is_member
    is_in_doubt = ~is_member
    if is_close.any() and not engine.options.nonull2:
        close = _by_estimate(engine, family, sequences[is_close], scores[is_close], cutoff)
        scores[is_close], is_member[is_close], is_in_doubt[is_close] = close
    return Verdicts(scores, is_member, is_in_doubt)
