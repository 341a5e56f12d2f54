"""A profile HMM as the numbers that the filters need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pyhmmer.plan7 import HMM

from possum import _native
from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND, CLASS_OF_CODE, CLASSES

# One row a model column, laid out as `Column` in native/cascade/model.hpp.
BITS, OCCUPANCY, COLUMN_WIDTH = slice(0, 20), 27, 28
MM, MI, MD, IM, II, DM, DD = range(20, 27)

_IS_IN_CLASS = CLASS_OF_CODE[:20, None] == np.arange(len(CLASSES))
_SMALLEST = 1e-30


def _occupancy(transitions: NDArray[np.float32]) -> NDArray[np.float64]:
    """How often each match state is used. pyhmmer 0.12.3 leaves out the last."""
    used, occupancy = 1.0, []
    all_mm, all_mi, _, _, _, all_dm, _ = transitions[:-1].T.tolist()
    for mm, mi, dm in zip(all_mm, all_mi, all_dm, strict=True):
        used = used * (mm + mi) + (1 - used) * dm
        occupancy.append(used)
    return np.maximum(occupancy, 1e-9)


@dataclass(frozen=True)
class Profile:
    columns: NDArray[np.float32]

    @classmethod
    def of(cls, hmm: HMM) -> "Profile":
        columns = np.empty((hmm.M, COLUMN_WIDTH), np.float32)
        emissions = np.asarray(hmm.match_emissions)[1:]
        columns[:, BITS] = np.log2(np.maximum(emissions, _SMALLEST) / BACKGROUND)
        transitions = np.asarray(hmm.transition_probabilities)
        columns[:, MM : DD + 1] = transitions[1:]
        columns[:, OCCUPANCY] = _occupancy(transitions)
        return cls(columns)

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def emissions(self) -> NDArray[np.float64]:
        return np.asarray(np.exp2(self.columns[:, BITS]) * BACKGROUND)

    @cached_property
    def consensus(self) -> str:
        """Each column's likeliest residue, in upper case where it has half of the probability."""
        best = self.emissions.argmax(axis=1) + 20 * (self.emissions.max(axis=1) < 0.5)
        return "".join((AMINO_ACIDS + AMINO_ACIDS.lower())[letter] for letter in best.tolist())

    @cached_property
    def information(self) -> NDArray[np.float64]:
        """The bits that each column adds to a typical member's score."""
        entropy = (self.emissions * self.columns[:, BITS]).sum(axis=1)
        return np.asarray(np.maximum(entropy, 1e-3) * self.columns[:, OCCUPANCY])

    @cached_property
    def class_scores(self) -> NDArray[np.int8]:
        """The log-odds of each merged class, in the chain's units."""
        odds = (self.emissions @ _IS_IN_CLASS) / (BACKGROUND @ _IS_IN_CLASS)
        units = np.rint(np.log2(odds) * _native.UNITS_PER_BIT)
        limit = _native.MAX_CLASS_SCORE
        return np.asarray(np.clip(units, -limit, limit), np.int8)

    @cached_property
    def self_similarity(self) -> float:
        """The highest correlation of the model with a shifted copy: near 1 for a perfect repeat.

        A model that prefers the same residues in every column counts as a repeat too.
        """
        preferences = (self.emissions - BACKGROUND) / np.sqrt(BACKGROUND)
        spectrum = np.fft.rfft(preferences, 1 << (2 * len(self)).bit_length(), axis=0)
        overlap = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=1))
        return float(overlap[1 : len(self)].max(initial=0) / max(overlap[0], _SMALLEST))
