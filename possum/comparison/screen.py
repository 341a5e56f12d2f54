"""The quick first stage of comparing all pairs: Viterbi of a profile against another's letters.

Each column is spelled as the nearest of twenty typical ones, so the search's byte kernel can score
it. A pair's score is the sum of both directions.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.comparison.columns import balanced_emissions, odds_of
from possum.database import tiles
from possum.families.profile import BITS, Profile
from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND
from possum.simd import instruction_set

# How much more often than usual each has its favoured residues. From k-means on Pfam's columns.
_TYPICAL_COLUMNS: tuple[dict[str, float], ...] = (
    {"Y": 1.2, "Q": 1.2, "W": 1.2, "H": 1.1, "M": 1.1, "T": 1.1, "K": 1.1},
    {"D": 1.7, "E": 1.7, "N": 1.5, "Q": 1.5, "K": 1.5, "S": 1.3, "H": 1.2, "R": 1.1},
    {"K": 2.2, "R": 2.1, "Q": 2.0, "E": 1.5, "N": 1.3, "H": 1.3, "S": 1.1},
    {"R": 7.0, "K": 2.8, "Q": 1.1, "H": 0.9},
    {"E": 4.8, "D": 2.1, "Q": 1.4, "N": 1.2, "K": 1.1},
    {"D": 8.0, "N": 1.5, "E": 1.5, "Q": 0.9},
    {"N": 7.3, "D": 1.4, "S": 1.1, "E": 1.1, "H": 1.1, "Q": 1.0, "K": 1.0},
    {"H": 17.7, "Y": 1.3, "Q": 0.9, "N": 0.9},
    {"V": 1.9, "I": 1.9, "M": 1.8, "C": 1.7, "L": 1.7, "F": 1.3, "A": 1.2},
    {"I": 4.1, "V": 3.8, "L": 1.8, "M": 1.4, "C": 1.2, "F": 1.1},
    {"L": 4.2, "M": 2.5, "I": 2.2, "F": 1.7, "V": 1.5, "C": 0.9},
    {"F": 4.4, "Y": 3.0, "W": 2.9, "L": 1.6, "M": 1.6, "I": 1.4, "V": 1.3},
    {"W": 11.8, "Y": 9.2, "F": 5.5, "H": 1.2},
    {"G": 3.7, "N": 1.2, "S": 1.1, "D": 1.1, "K": 1.0, "Q": 1.0, "E": 1.0},
    {"G": 9.6, "A": 0.7, "S": 0.7},
    {"P": 3.6, "K": 1.3, "E": 1.2, "Q": 1.2, "S": 1.1, "D": 1.1, "N": 1.1},
    {"P": 11.2, "A": 0.7, "S": 0.7},
    {"T": 5.1, "S": 1.7, "C": 1.2, "A": 1.0},
    {"S": 4.6, "A": 1.5, "T": 1.4, "C": 1.2, "G": 1.1},
    {"C": 6.0, "A": 3.8, "S": 1.3, "G": 1.1, "T": 1.0, "V": 0.9},
)


def _emissions(favoured: dict[str, float]) -> NDArray[np.float64]:
    """The other residues share what is left."""
    given = BACKGROUND * [favoured.get(letter, 0) for letter in AMINO_ACIDS[:20]]
    others = BACKGROUND * (given == 0)
    return np.asarray(given + others * (1 - given.sum()) / others.sum())


_TYPICAL = np.array([_emissions(favoured) for favoured in _TYPICAL_COLUMNS])


class Batch:
    """Some profiles, both as letters and as scores against letters."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._scoring, spelled = [], []
        for profile in profiles:
            emissions, columns = balanced_emissions(profile), profile.columns.copy()
            columns[:, BITS] = np.log2(odds_of((emissions / BACKGROUND) @ _TYPICAL.T) + 1e-9)
            self._scoring.append(columns)
            letters = (emissions @ np.log(_TYPICAL).T).argmax(axis=1)
            spelled.append(letters.astype(np.uint8).tobytes())
        self.letters, self.count = tiles.in_memory(spelled), len(profiles)

    def against(self, other: "Batch") -> NDArray[np.float32]:
        """Bits, with a row for each profile here and a column for each there."""
        isa, everyone = instruction_set(), np.arange(other.count)
        return np.array(
            [_native.viterbi_scores(isa, q, other.letters, everyone, False) for q in self._scoring]
        )


def quick_scores(rows: Batch, columns: Batch) -> NDArray[np.float32]:
    one_way = rows.against(columns)
    return one_way + (one_way if rows is columns else columns.against(rows)).T
