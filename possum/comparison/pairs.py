"""Compares two profiles: the score, its P-value against shuffles, and the alignment."""

import math
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.families.profile import Profile

ANY_OFFSET = (-100_000, 100_000)  # the range of j - i for paired columns i and j
PRICE = 0.3  # a pair of columns joins the alignment if it adds more than this
MOST_CELLS = 200_000_000
# Shuffles keep the composition of this many columns, or any two membrane families would be kin.
_LOCAL_STRETCH = 10
_SHUFFLED_CELLS = 100_000_000
# Far out, a sum of odds falls off as 1/x, so the tail cannot be steeper than one per bit.
_NARROWEST_SCALE = 1 / math.log(2)


class Posteriors(NamedTuple):
    matrix: NDArray[np.float64]
    forward_bits: float
    backward_bits: float


def posteriors(q: Profile, p: Profile, offsets: tuple[int, int] = ANY_OFFSET) -> Posteriors:
    if len(q) * len(p) > MOST_CELLS:
        raise PossumError(
            f"models of {len(q):,} and {len(p):,} columns are too long to align; cut them in parts"
        )
    flat, forward, backward = _native.posteriors(q.columns, p.columns, offsets)
    return Posteriors(flat.reshape(len(q), len(p)), forward, backward)


def shuffled(profile: Profile, count: int, stretch: int = 1) -> list[NDArray[np.float32]]:
    """Copies with their columns in another order, which depends on the profile alone.

    Each ``stretch`` of columns moves as one, and is shuffled within.
    """
    random = np.random.RandomState(zlib.crc32(profile.columns.tobytes()))

    def order() -> NDArray[np.int64]:
        stretches = (np.arange(len(profile)) + random.randint(stretch)) // stretch
        places = random.permutation(stretches[-1] + 1)[stretches]
        return np.lexsort((random.random_sample(len(profile)), places))

    return [profile.columns[order()] for _ in range(count)]


def shuffle_count(cells: int, most: int = 100) -> int:
    return min(most, max(10, _SHUFFLED_CELLS // cells))


def pvalue_among(score: float, shuffled_scores: list[float]) -> float:
    """From a Gumbel distribution with the shuffled scores' mean and spread."""
    scale = max(float(np.std(shuffled_scores, ddof=1)) * math.sqrt(6) / math.pi, _NARROWEST_SCALE)
    reduced = (score - float(np.mean(shuffled_scores))) / scale + np.euler_gamma
    return -math.expm1(-math.exp(-max(reduced, -10)))


def pair_pvalue(q: Profile, p: Profile, score: float, most: int = 100) -> float:
    # The same one is shuffled in either order.
    kept, other = sorted((q, p), key=lambda profile: (len(profile), profile.columns.tobytes()))
    copies = shuffled(other, shuffle_count(len(q) * len(p), most), _LOCAL_STRETCH)
    return pvalue_among(
        score, [_native.partition_bits(kept.columns, c, ANY_OFFSET) for c in copies]
    )


@dataclass(frozen=True)
class Comparison:
    """``score`` is log2 of the partition function. ``alignment`` has a column of each family,
    from 1, and their posterior. ``posteriors`` has a row for each column of the first."""

    names: tuple[str, str]
    consensus: tuple[str, str]
    score: float
    pvalue: float
    alignment: list[tuple[int, int, float]]
    posteriors: NDArray[np.float64] = field(repr=False)

    def _steps(self) -> list[tuple[int, int, float | None]]:
        """The alignment with its gaps, which are column 0."""
        steps: list[tuple[int, int, float | None]] = []
        for i, j, posterior in self.alignment:
            last = steps[-1] if steps else (i - 1, j - 1)
            steps += [(skipped, 0, None) for skipped in range(last[0] + 1, i)]
            steps += [(0, skipped, None) for skipped in range(last[1] + 1, j)]
            steps.append((i, j, posterior))
        return steps

    def __str__(self) -> str:
        lines = [
            " against ".join(
                f"{n} ({len(c)} columns)" for n, c in zip(self.names, self.consensus, strict=True)
            ),
            f"score {self.score:.1f} bits, P-value {self.pvalue:.2g}, "
            f"{len(self.alignment)} aligned columns",
        ]
        steps, width = self._steps(), max(9, *map(len, self.names))
        for first in range(0, len(steps), 60):
            part = steps[first : first + 60]
            lines.append("")
            for side in (0, 1):
                columns = [int(step[side] or 0) for step in part]
                used = [str(column) for column in columns if column] or ["-"]
                letters = "".join(("-" + self.consensus[side])[column] for column in columns)
                lines.append(f"{self.names[side]:<{width}} {used[0]:>5} {letters} {used[-1]}")
            digits = ("." if x is None else "0123456789*"[int(x * 10 + 0.5)] for *_, x in part)
            lines.append(f"{'posterior':<{width + 6}} {''.join(digits)}")
        return "\n".join(lines)


def compare_profiles(names: tuple[str, str], q: Profile, p: Profile) -> Comparison:
    matrix, score, _ = posteriors(q, p)
    pairs = _native.most_accurate_alignment(matrix, PRICE)
    alignment = [(i + 1, j + 1, float(matrix[i, j])) for i, j in pairs]
    pvalue = pair_pvalue(q, p, score)
    return Comparison(names, (q.consensus, p.consensus), score, pvalue, alignment, matrix)
