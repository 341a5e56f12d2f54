"""Estimates the P-value of a comparison's score from the scores of shuffled profiles."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from possum.families.profile import MM, Profile

# A score is the logarithm of a sum of odds. In units of its median, a sum by chance is nearly
# always over _BULK, and passes that by x with the chance _TAIL / x. Both were fitted to pairs of
# Pfams from different clans.
_BULK, _TAIL = 0.85, 0.09
# Shuffles that lie further than this from their median, in bits, stretch the scale.
_USUAL_DEVIATION = 1.2
# Shuffles keep the composition of each stretch of this many columns. Otherwise any two membrane
# families would look related.
LOCAL_STRETCH = 10
_SHUFFLES, _FEWEST_SHUFFLES, _SHUFFLED_CELLS = 21, 7, 100_000_000


def shuffled(profile: Profile, count: int, stretch: int = 1) -> list[NDArray[np.float32]]:
    """Return ``count`` shuffled copies of a profile's columns, always the same for one profile.

    Each ``stretch`` of columns moves as one, and is shuffled within.
    """
    random = np.random.RandomState(zlib.crc32(profile.columns[:, MM:].tobytes()))

    def order() -> NDArray[np.int64]:
        """Draw one random order of the columns."""
        stretches = (np.arange(len(profile)) + random.randint(stretch)) // stretch
        places = random.permutation(stretches[-1] + 1)[stretches]
        return np.lexsort((random.random_sample(len(profile)), places))

    return [profile.columns[order()] for _ in range(count)]


def shuffle_count(cells: int) -> int:
    """Return how many shuffles to score for a comparison of this size: fewer for a large one."""
    return min(_SHUFFLES, max(_FEWEST_SHUFFLES, _SHUFFLED_CELLS // cells))


def is_out_of_reach(score: float, cells: float, pvalue: float) -> bool:
    """Return whether a score is too low to reach ``pvalue``, so that no shuffles are needed.

    This relies on shuffles scoring some bits over log2 of the number of cells.
    """
    return score < math.log2(cells / pvalue) - 1


def pvalue_among(score: float, shuffled_scores: list[float]) -> float:
    """Return a score's P-value, extrapolated from the median and spread of the shuffles' scores."""
    median = float(np.median(shuffled_scores))
    deviation = float(np.median(np.abs(np.subtract(shuffled_scores, median))))
    bits = (score - median) / max(1, deviation / _USUAL_DEVIATION)
    excess = 2 ** min(bits, 1000) - _BULK
    return -math.expm1(-_TAIL / excess) if excess > 0 else 1.0
