"""Scores all pairs of profiles quickly, as the first stage of finding related families.

Viterbi aligns one profile with the other's letters. Each column's letter is the nearest of twenty
typical columns, so the search's byte kernel can score it. A pair's score is the sum of both
directions.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.comparison.columns import balanced_emissions, odds_of
from possum.comparison.typical import TYPICAL
from possum.database.in_memory import database_of
from possum.families.profile import BITS, Profile
from possum.pssm.alphabets import BACKGROUND
from possum.simd import instruction_set


class ProfileBatch:
    """Holds some profiles, both as sequences of letters and as scores against such letters."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._scoring, spelled = [], []
        for profile in profiles:
            emissions, columns = balanced_emissions(profile), profile.columns.copy()
            columns[:, BITS] = np.log2(odds_of((emissions / BACKGROUND) @ TYPICAL.T) + 1e-9)
            self._scoring.append(columns)
            letters = (emissions @ np.log(TYPICAL).T).argmax(axis=1)
            spelled.append(letters.astype(np.uint8).tobytes())
        self.letters, self.count = database_of(spelled), len(profiles)

    def against(self, other: "ProfileBatch") -> NDArray[np.float32]:
        """Return the Viterbi scores in bits of these profiles (rows) on ``other``'s letters."""
        isa, everyone = instruction_set(), np.arange(other.count)
        return np.array(
            [_native.viterbi_scores(isa, q, other.letters, everyone, False) for q in self._scoring]
        )


def quick_scores(rows: ProfileBatch, columns: ProfileBatch) -> NDArray[np.float32]:
    """Return the score in bits of each pair of profiles in two batches, summed over both ways."""
    one_way = rows.against(columns)
    return one_way + (one_way if rows is columns else columns.against(rows)).T
