"""What HMMER's own filters ask of a pair. The cascade need not keep what they would drop."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyhmmer.plan7 import HMM

from possum.families.family import Statistics
from possum.pssm.alphabets import BACKGROUND

# They drop what is weaker than these P-values.
HMMER_F1, HMMER_F2, HMMER_F3 = 0.02, 1e-3, 1e-5

# Rules are laid out as `BiasRule` in native/cascade/cascade.hpp.
NO_RULE = np.array([*BACKGROUND, -np.inf, -np.inf], np.float32)


class HmmerFilters(NamedTuple):
    msv: float = HMMER_F1
    viterbi: float = HMMER_F2
    forward: float = HMMER_F3
    bias: bool = True

    @property
    def are_loosened(self) -> bool:
        """HMMER then finds hits that its usual filters would drop, and so would the chain."""
        return self.msv > HMMER_F1 or self.viterbi > HMMER_F2 or self.forward > HMMER_F3


def lowest_viterbi(statistics: Statistics) -> float:
    return statistics.viterbi_mu - math.log(HMMER_F2) / statistics.viterbi_lambda


def lowest_forward(statistics: Statistics) -> float:
    return statistics.forward_tau - math.log(HMMER_F3) / statistics.forward_lambda


def bias_rule(hmm: HMM, statistics: Statistics) -> NDArray[np.float32]:
    composition = np.asarray(hmm.composition or [])
    if not math.isclose(composition.sum(), 1, abs_tol=0.01):
        return NO_RULE
    lowest = lowest_viterbi(statistics), lowest_forward(statistics)
    return np.array([*composition, *lowest], np.float32)


def no_rules(families: int) -> NDArray[np.float32]:
    return np.tile(NO_RULE, (families, 1))
