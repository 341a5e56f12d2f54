"""Defines twenty typical columns of a protein family, from k-means on the columns of 674 Pfams."""

import numpy as np
from numpy.typing import NDArray

from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND

# Each one's percentage of all columns, and how much more often than usual it has some residues.
_TYPICAL_COLUMNS: tuple[tuple[float, dict[str, float]], ...] = (
    (12.4, {"Y": 1.2, "Q": 1.2, "W": 1.2, "H": 1.1, "M": 1.1, "T": 1.1, "K": 1.1}),
    (17.8, {"D": 1.7, "E": 1.7, "N": 1.5, "Q": 1.5, "K": 1.5, "S": 1.3, "H": 1.2, "R": 1.1}),
    (10.3, {"K": 2.2, "R": 2.1, "Q": 2.0, "E": 1.5, "N": 1.3, "H": 1.3, "S": 1.1}),
    (1.7, {"R": 7.0, "K": 2.8, "Q": 1.1, "H": 0.9}),
    (2.3, {"E": 4.8, "D": 2.1, "Q": 1.4, "N": 1.2, "K": 1.1}),
    (2.0, {"D": 8.0, "N": 1.5, "E": 1.5, "Q": 0.9}),
    (1.2, {"N": 7.3, "D": 1.4, "S": 1.1, "E": 1.1, "H": 1.1, "Q": 1.0, "K": 1.0}),
    (0.7, {"H": 17.7, "Y": 1.3, "Q": 0.9, "N": 0.9}),
    (12.1, {"V": 1.9, "I": 1.9, "M": 1.8, "C": 1.7, "L": 1.7, "F": 1.3, "A": 1.2}),
    (5.8, {"I": 4.1, "V": 3.8, "L": 1.8, "M": 1.4, "C": 1.2, "F": 1.1}),
    (5.9, {"L": 4.2, "M": 2.5, "I": 2.2, "F": 1.7, "V": 1.5, "C": 0.9}),
    (5.1, {"F": 4.4, "Y": 3.0, "W": 2.9, "L": 1.6, "M": 1.6, "I": 1.4, "V": 1.3}),
    (2.1, {"W": 11.8, "Y": 9.2, "F": 5.5, "H": 1.2}),
    (4.7, {"G": 3.7, "N": 1.2, "S": 1.1, "D": 1.1, "K": 1.0, "Q": 1.0, "E": 1.0}),
    (2.4, {"G": 9.6, "A": 0.7, "S": 0.7}),
    (5.4, {"P": 3.6, "K": 1.3, "E": 1.2, "Q": 1.2, "S": 1.1, "D": 1.1, "N": 1.1}),
    (1.6, {"P": 11.2, "A": 0.7, "S": 0.7}),
    (1.7, {"T": 5.1, "S": 1.7, "C": 1.2, "A": 1.0}),
    (1.7, {"S": 4.6, "A": 1.5, "T": 1.4, "C": 1.2, "G": 1.1}),
    (3.1, {"C": 6.0, "A": 3.8, "S": 1.3, "G": 1.1, "T": 1.0, "V": 0.9}),
)


def _emissions(favoured: dict[str, float]) -> NDArray[np.float64]:
    """Return a column's probabilities, given some residues' odds against the background.

    The other residues share what is left, in the background's proportions.
    """
    given = BACKGROUND * [favoured.get(letter, 0) for letter in AMINO_ACIDS[:20]]
    others = BACKGROUND * (given == 0)
    return np.asarray(given + others * (1 - given.sum()) / others.sum())


TYPICAL = np.array([_emissions(favoured) for _, favoured in _TYPICAL_COLUMNS])
TYPICAL_SHARES = np.array([percentage for percentage, _ in _TYPICAL_COLUMNS])
TYPICAL_SHARES /= TYPICAL_SHARES.sum()
