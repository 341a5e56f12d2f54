"""Defines the settings of HMMER's own filters, and their defaults."""

from typing import NamedTuple

# By default, the MSV, Viterbi and Forward filters drop a pair with a higher P-value than these.
HMMER_F1, HMMER_F2, HMMER_F3 = 0.02, 1e-3, 1e-5


class HmmerFilters(NamedTuple):
    """Holds the highest P-value that passes each HMMER filter, and the bias filter's switch."""

    msv: float = HMMER_F1
    viterbi: float = HMMER_F2
    forward: float = HMMER_F3
    bias: bool = True

    @property
    def are_loosened(self) -> bool:
        """Return whether any filter lets more through than HMMER's default.

        HMMER then finds hits that its usual filters would drop, and that the chain would drop too.
        """
        return self.msv > HMMER_F1 or self.viterbi > HMMER_F2 or self.forward > HMMER_F3


USUAL_FILTERS, NO_FILTERS = HmmerFilters(), HmmerFilters(1, 1, 1, bias=False)
