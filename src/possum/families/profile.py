"""Turns a profile HMM into the arrays that the filters and comparisons need."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND, CLASS_COUNT, CLASS_OF_CODE

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

# One row a model column, laid out as `Column` in native/core/model.hpp.
BITS, OCCUPANCY, COLUMN_WIDTH = slice(0, 20), 27, 28
MM, MI, MD, IM, II, DM, DD = range(20, 27)

_IS_IN_CLASS = CLASS_OF_CODE[:20, None] == np.arange(CLASS_COUNT)


@dataclass(frozen=True)
class Profile:
    """Holds an HMM as a row for each column: 20 bit scores, 7 transitions and the occupancy."""

    columns: NDArray[np.float32]

    @classmethod
    def of(cls, hmm: "HMM") -> "Profile":
        """Return the profile of a pyhmmer HMM."""
        from possum.families.record_batch import to_record

        return cls.of_record(np.frombuffer(to_record(hmm), np.uint8))

    @classmethod
    def of_record(cls, record: NDArray[np.uint8]) -> "Profile":
        """Return the profile of an HMM in HMMER's binary format."""
        return cls(_native.columns_of(record).reshape(-1, COLUMN_WIDTH))

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def emissions(self) -> NDArray[np.float64]:
        """Return the probability of each of the 20 amino acids in each column."""
        return np.asarray(np.exp2(self.columns[:, BITS]) * BACKGROUND)

    @cached_property
    def consensus(self) -> str:
        """Return each column's likeliest residue, in upper case from a probability of 0.5 on."""
        best = self.emissions.argmax(axis=1) + 20 * (self.emissions.max(axis=1) < 0.5)
        return "".join((AMINO_ACIDS + AMINO_ACIDS.lower())[letter] for letter in best.tolist())

    @cached_property
    def information(self) -> NDArray[np.float64]:
        """Return the bits that each column adds to a typical member's score."""
        entropy = (self.emissions * self.columns[:, BITS]).sum(axis=1)
        return np.asarray(np.maximum(entropy, 1e-3) * self.columns[:, OCCUPANCY])

    @cached_property
    def class_scores(self) -> NDArray[np.int8]:
        """Return each column's log-odds score for each class of residues, in the chain's units."""
        odds = (self.emissions @ _IS_IN_CLASS) / (BACKGROUND @ _IS_IN_CLASS)
        units = np.rint(np.log2(odds) * _native.UNITS_PER_BIT)
        limit = _native.MAX_CLASS_SCORE
        return np.asarray(np.clip(units, -limit, limit), np.int8)
