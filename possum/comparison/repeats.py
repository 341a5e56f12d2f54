"""Finds repeats by comparing a profile with itself, off the main diagonal."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.comparison.columns import comparable
from possum.comparison.pairs import ANY_OFFSET, PRICE, posteriors
from possum.comparison.significance import pvalue_among, shuffle_count, shuffled
from possum.families.profile import Profile

SHORTEST_UNIT = 5
SIGNIFICANT = 1e-3
_OFF_DIAGONAL = (SHORTEST_UNIT, ANY_OFFSET[1])


@dataclass(frozen=True)
class Repeats:
    """``length`` is None and ``units`` is empty unless the P-value is significant.

    ``units`` has each one's first and last column, from 1. ``posteriors`` is symmetric.
    """

    name: str
    score: float
    pvalue: float
    length: int | None
    units: list[tuple[int, int]]
    posteriors: NDArray[np.float64] = field(repr=False)

    def __str__(self) -> str:
        lines = [
            f"{self.name} ({len(self.posteriors)} columns)",
            f"score {self.score:.1f} bits, P-value {self.pvalue:.2g}",
            f"repeat length {self.length}, {len(self.units)} units"
            if self.length
            else "no repeats",
        ]
        lines += [f"unit {number}: {a}-{b}" for number, (a, b) in enumerate(self.units, 1)]
        return "\n".join(lines)


def _shuffled_scores(profile: Profile) -> list[float]:
    copies = shuffled(profile, shuffle_count(len(profile) ** 2))
    return [_native.partition_bits(copy, copy, _OFF_DIAGONAL) for copy in copies]


def is_repeat(profile: Profile) -> bool:
    profile = comparable(profile)
    score = _native.partition_bits(profile.columns, profile.columns, _OFF_DIAGONAL)
    # Shuffles score some bits over log2 of the cells, so most families need none.
    if score < math.log2(len(profile) ** 2 / 2 / SIGNIFICANT) - 2:
        return False
    return pvalue_among(score, _shuffled_scores(profile)) <= SIGNIFICANT


def _units(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The alignment takes each unit to the next, so following it gives the borders."""
    columns, partners = np.array(pairs).T
    starts, end = [int(columns[0])], int(partners[-1]) + 1
    while starts[-1] <= columns[-1]:
        starts.append(round(float(np.interp(starts[-1], columns, partners))))
    length = int(np.median(partners - columns))
    ends = [*starts[1:], end]
    # What is left after the last whole unit counts if it is half of one.
    units = [(a + 1, min(b, a + 2 * length)) for a, b in zip(starts, ends, strict=True)]
    return units if len(units) <= 2 or ends[-1] - starts[-1] >= length / 2 else units[:-1]


def _self_alignment(matrix: NDArray[np.float64]) -> tuple[list[tuple[int, int]], int]:
    """Its pairs, less their doubtful ends, and their usual offset."""
    top = float(matrix.max())
    pairs = _native.most_accurate_alignment(matrix, PRICE * top)
    sure = [n for n, pair in enumerate(pairs) if matrix[pair] >= 0.8 * top] or [0, len(pairs)]
    pairs = pairs[sure[0] : sure[-1] + 1]
    return pairs, int(np.median([j - i for i, j in pairs]))


def repeats_of_profile(name: str, profile: Profile, threshold: float = SIGNIFICANT) -> Repeats:
    profile = comparable(profile)
    matrix, score, _ = posteriors(profile, profile, _OFF_DIAGONAL)
    by_chance = _shuffled_scores(profile)
    pvalue = pvalue_among(score, by_chance)
    if pvalue > threshold or not matrix.any():
        return Repeats(name, score, pvalue, None, [], matrix + matrix.T)
    pairs, length = _self_alignment(matrix)
    # Every second or third unit may be the most alike, so look for one that divides this length.
    while length >= 2 * SHORTEST_UNIT:
        nearer = posteriors(profile, profile, (SHORTEST_UNIT, length * 2 // 3))
        shorter_pairs, shorter = _self_alignment(nearer.matrix)
        divides = abs(length / round(length / shorter) - shorter) <= 1.5
        is_chance = pvalue_among(nearer.forward_bits, by_chance) > threshold
        if not divides or is_chance or nearer.forward_bits < score / 2:
            break
        matrix, pairs, length = np.maximum(matrix, nearer.matrix), shorter_pairs, shorter
    return Repeats(name, score, pvalue, length, _units(pairs), matrix + matrix.T)
