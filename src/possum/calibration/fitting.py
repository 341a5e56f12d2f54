"""Finds the published method's cheapest thresholds that keep a family's training sequences.

Costs are in the unit of ``planning/costs.py``.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.in_memory import joined
from possum.filters.published import is_ambiguous
from possum.planning.costs import exact_cost
from possum.pssm.alphabets import PROTEIN
from possum.pssm.matrix import Frequencies, Pssm
from possum.simd import instruction_set

SCAN_COST = 0.08  # of scanning a residue with one PSSM column
MATCH_COST = 400  # of listing and chaining one PSSM match

# A chain without spacing can keep the very weakest samples only by passing nearly everything.
_SAMPLES_GIVEN_UP = 0.3
_PVALUES = [10 ** (-step / 2) for step in range(4, 29)]


Mask = NDArray[np.bool_]


class Sequences:
    """Holds a few sequences in the layout that the published method needs.

    They are sorted by length, and ``order`` has each one's position among the given sequences.
    """

    def __init__(self, sequences: Sequence[bytes]) -> None:
        self.order = np.argsort([len(codes) for codes in sequences], kind="stable")
        self.codes = [sequences[place] for place in self.order.tolist()]
        residues, starts = joined(self.codes)
        self.lengths = np.diff(starts)
        self._corpus = _native.Corpus(residues, starts, PROTEIN.letter_of_code, 20)

    def __len__(self) -> int:
        return len(self.codes)

    def longest_chains(self, pssms: list[Pssm], thresholds: list[int]) -> np.ndarray:
        """Return the number of PSSM matches in each sequence's longest chain."""
        scores = [pssm.scores for pssm in pssms]
        matcher = _native.Matcher(instruction_set(), "scan", self._corpus, scores, thresholds)
        return matcher.longest_chains(0, len(self))

    def share(self, passed: Mask) -> float:
        """Return the share of all residues that lies in the marked sequences."""
        return float(self.lengths[passed].sum() / max(1, self.lengths.sum()))


class ChainCutoff(NamedTuple):
    """Holds a family's thresholds for the published method. A chain of 0 means the exact route."""

    pi: float = 1.0
    min_chain: int = 0


class PublishedFitter:
    """Fits one family's π and minimum chain length to any subset of its ``members``.

    ``is_real`` marks the members that are reference hits, and the others were sampled from the
    model. ``sample`` is a sample of all proteins, for estimating costs. The ``margin`` is in bits
    of the p-value.
    """

    def __init__(
        self,
        pssms: list[Pssm],
        columns: int,
        background: Frequencies,
        members: Sequences,
        is_real: Mask,
        sample: Sequences,
        margin: float,
    ) -> None:
        self._pssms, self._columns, self._margin = pssms, columns, margin
        self._members, self._is_real, self._sample = members, is_real[members.order], sample
        self._always_passes = np.array([*map(is_ambiguous, members.codes)], bool)
        tails = [pssm.tail(background, _PVALUES[0]) for pssm in pssms]
        self._chains = cache(
            lambda some, pi: some.longest_chains(pssms, [t.up_to(pi).threshold for t in tails])
        )

    def cost(self, cutoff: ChainCutoff) -> float:
        """Estimate what the filter costs for each residue with these thresholds."""
        if not cutoff.min_chain:
            return float(exact_cost(self._columns))
        return sum(map(len, self._pssms)) * SCAN_COST + cutoff.pi * len(self._pssms) * MATCH_COST

    def _cutoffs_that_keep(self, training: Mask) -> list[ChainCutoff]:
        """Return for each chain length the strictest π that keeps the training sequences.

        The weakest of the sequences that were sampled from the model may be lost.
        """
        strictest = {}
        for pi in _PVALUES:
            chains = self._chains(self._members, pi / 2**self._margin)
            sampled = np.sort(chains[training & ~self._is_real])
            kept = sampled[int(len(sampled) * _SAMPLES_GIVEN_UP) :]
            if not (length := int(np.append(chains[training & self._is_real], kept).min())):
                break
            strictest[length] = pi
        return [ChainCutoff(pi, length) for length, pi in sorted(strictest.items())]

    def fit(self, training: Mask) -> ChainCutoff:
        """Return the cheapest thresholds that keep the members that ``training`` marks.

        The mask is in the members' original order. The result means the exact route if no
        thresholds are cheaper than that.
        """
        training = training[self._members.order] & ~self._always_passes
        best = float(self._columns), ChainCutoff()
        for cutoff in self._cutoffs_that_keep(training) if self._pssms and training.any() else ():
            if (cost := self.cost(cutoff)) < best[0]:
                passes = self._chains(self._sample, cutoff.pi) >= cutoff.min_chain
                best = min(best, (cost + self._sample.share(passes) * self._columns, cutoff))
        return best[1]
