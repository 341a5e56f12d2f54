"""Puts a profile's columns on the scale on which they are compared."""

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.profile import BITS, Profile
from possum.pssm.alphabets import BACKGROUND

# The mean odds of two columns taken at random. At 1 or more, chance alignments grow without end
# and drown the true ones. Far lower, long weak alignments are lost.
_MEAN_ODDS = 0.975
_SAMPLED_COLUMNS = 400
# A short profile says little of its composition, so this many columns of background join it.
_PRIOR_COLUMNS = 1


def odds_of(co_emission: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the odds that pairs of columns add to an alignment, from their co-emission.

    The formula must match that in native/comparison/pair_hmm.cpp.
    """
    return np.asarray(np.minimum(co_emission * np.sqrt(co_emission), _native.HIGHEST_COLUMN_ODDS))


def balanced_emissions(profile: Profile) -> NDArray[np.float64]:
    """Return a profile's emission probabilities with its overall composition divided out.

    Otherwise any two membrane families would look related.
    """
    composition = profile.emissions.sum(axis=0) + _PRIOR_COLUMNS * BACKGROUND
    emissions = profile.emissions * (BACKGROUND / composition)
    return np.asarray(emissions / np.maximum(emissions.sum(axis=1, keepdims=True), 1e-300))


def comparable(profile: Profile) -> Profile:
    """Return a copy of the profile with its emissions balanced and scaled for comparison.

    The scale makes chance alignments score no more for sharp profiles than for flat ones.
    """
    emissions = balanced_emissions(profile)
    sample = emissions[:: -(-len(profile) // _SAMPLED_COLUMNS)]
    odds = odds_of((sample / BACKGROUND) @ sample.T)
    mean = (odds.sum() - odds.trace() + 1) / (odds.size - len(odds) + 1)
    # The odds grow with the power 1.5 of each of two profiles' scales.
    scale = (_MEAN_ODDS / mean) ** (1 / 3)
    columns = profile.columns.copy()
    columns[:, BITS] = np.log2(np.maximum(scale * emissions / BACKGROUND, 1e-9))
    return Profile(columns)
