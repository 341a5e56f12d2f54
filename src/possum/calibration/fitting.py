"""Finds, for each method, the cheapest thresholds that keep a family's training sequences.

Costs are in the unit of ``planning/costs.py``.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import tiles, words
from possum.families.hmmer_filters import NO_FILTERS
from possum.families.profile import Profile
from possum.filters.published import is_ambiguous
from possum.planning.costs import exact_cost, route_cost
from possum.planning.measures import Floats, Measures, best_chains
from possum.planning.planner import WORD_THRESHOLDS
from possum.planning.plans import Plan, Route, WordBits
from possum.pssm.alphabets import PROTEIN
from possum.pssm.matrix import Frequencies, Pssm
from possum.simd import instruction_set

SCAN_COST = 0.08  # of scanning a residue with one PSSM column
MATCH_COST = 400  # of listing and chaining one PSSM match

_HIGHEST_OVER_RANDOM = 13  # bits
_SATURATED_BITS = 255 / _native.UNITS_PER_BIT
# A chain without spacing can keep the very weakest samples only by passing nearly everything.
_SAMPLES_GIVEN_UP = 0.3
_LOWEST_SEGMENT_BITS = 0  # nearly every seed reaches this
_PVALUES = [10 ** (-step / 2) for step in range(4, 29)]


def chain_bits(profile: Profile, measures: Measures, database: _native.Database) -> Floats:
    """Return each sequence's best chain, before the correction for its length."""
    bits = best_chains(profile.class_scores, measures.lengths, measures.gap_costs, database)
    return np.asarray(bits[0])


Mask = NDArray[np.bool_]


class Sequences:
    """Holds a few sequences in the layouts that the cascade and the published method need.

    They are sorted by length, and ``order`` has each one's position among the given sequences.
    """

    def __init__(self, sequences: Sequence[bytes]) -> None:
        self.order = np.argsort([len(codes) for codes in sequences], kind="stable")
        self.codes = [sequences[place] for place in self.order.tolist()]
        self._residues, self._starts = tiles.joined(self.codes)
        self.lengths, self.numbers = np.diff(self._starts), np.arange(len(self.codes))
        self.traits = _native.sequence_traits(self._residues, self._starts)
        self.database = tiles.in_memory(self.codes)
        self._corpus = _native.Corpus(self._residues, self._starts, PROTEIN.letter_of_code, 20)

    def __len__(self) -> int:
        return len(self.codes)

    def longest_chains(self, pssms: list[Pssm], thresholds: list[int]) -> np.ndarray:
        """Return the number of PSSM matches in each sequence's longest chain."""
        scores = [pssm.scores for pssm in pssms]
        matcher = _native.Matcher(instruction_set(), "scan", self._corpus, scores, thresholds)
        return matcher.longest_chains(0, len(self))

    @cached_property
    def _words(self) -> _native.Words:
        """Return the sequences' words for the word route, indexing them on first use."""
        return words.make_words(self.database, range(len(self)))

    def word_bits(self, profile: Profile, word: float, seed: float) -> NDArray[np.float32]:
        """Return each sequence's score on the word route, with these thresholds for its seeds."""
        return self._words.bits(instruction_set(), profile.class_scores, word, seed)

    def share(self, passed: Mask) -> float:
        """Return the share of all residues that lies in the marked sequences."""
        return float(self.lengths[passed].sum() / max(1, self.lengths.sum()))


class CascadeFitter:
    """Fits one family's plan to any subset of its ``members``, scoring each member only once.

    ``usual`` is the plan without calibration. ``sample`` is a sample of all proteins, for
    estimating costs. With a ``margin``, in bits, the words and Viterbi are never stricter than in
    the usual plan.
    """

    def __init__(
        self,
        record: NDArray[np.uint8],
        measures: Measures,
        usual: Plan,
        members: Sequences,
        sample: Sequences,
        margin: float,
    ) -> None:
        self._record, self._measures, self._usual = record, measures, usual
        self._members, self._sample, self._margin = members, sample, margin
        self._profile = profile = Profile.of_record(record)
        self._chain_bits = cache(lambda some: chain_bits(profile, measures, some.database))
        self._word_bits = cache(lambda some, word, seed: some.word_bits(profile, word, seed))
        self._past_later_stages = cache(self._run_later_stages)

    @cached_property
    def _viterbi_bits(self) -> NDArray[np.float32]:
        """Return each member's Viterbi score."""
        given = self._profile.columns, self._members.database, self._members.numbers
        return _native.viterbi_scores(instruction_set(), *given, False)

    def _run_later_stages(self, forward: float) -> Mask:
        """Mark the members that pass Forward with this threshold, if Viterbi lets all through."""
        members, thresholds = self._members, (self._under(self._viterbi_bits.min()), forward, 0)
        kept, _, _ = _native.later_stages(
            instruction_set(),
            self._record,
            members.database,
            members.numbers,
            NO_FILTERS,
            thresholds,
        )
        return np.isin(members.numbers, kept)

    def _under(self, bits: float) -> float:
        """Return a threshold that keeps this score: the score less the margin and a little more."""
        return float(bits) - self._margin - 1e-3

    def _later_stages(self, training: Mask) -> Plan:
        """Return a plan whose Viterbi and Forward thresholds keep the training members."""
        usual, members = self._usual, self._members
        highest = usual.viterbi if self._margin else usual.viterbi + 10
        plan = Plan(viterbi=min(self._under(self._viterbi_bits[training].min()), highest))
        if not (lost := training & ~self._past_later_stages(usual.forward)).any():
            return replace(plan, forward=usual.forward)
        given = self._profile.columns, members.database, members.numbers[lost]
        lowest = _native.forward_scores(instruction_set(), *given, 0.5).min()
        return replace(plan, forward=self._under(lowest))

    def _with_chain(self, plan: Plan, training: Mask) -> Plan:
        """Return the plan on the chain route, with a threshold that keeps the training members."""
        members, measures = self._members, self._measures
        bits = self._chain_bits(members)
        # A saturated chain passes every threshold.
        binding = training & (bits < _SATURATED_BITS) & (members.traits & _native.UNCLASSED == 0)
        lowest = (bits - np.log2(members.lengths))[binding].min(initial=_SATURATED_BITS - 16)
        # Once few proteins pass, a higher threshold saves nothing, and risks all the more.
        highest = measures.random_mean[0] + _HIGHEST_OVER_RANDOM if self._margin else math.inf
        chain = min(self._under(lowest), float(highest))
        return replace(plan, route=Route.CHAIN, chain=chain, pi=float(measures.pvalue(chain)[0]))

    def _with_words(self, chained: Plan, training: Mask) -> Iterator[Plan]:
        """Yield a plan for each pair of word thresholds that finds all training sequences."""
        usual, binding = self._usual.words, training & (self._members.traits & _native.MASKED == 0)
        for word, seed in WORD_THRESHOLDS:
            if self._margin and seed > usual.seed:
                continue
            lowest = self._under(
                self._word_bits(self._members, word, seed)[binding].min(initial=1000)
            )
            if lowest >= _LOWEST_SEGMENT_BITS:
                segments = min(lowest, usual.segments) if self._margin else lowest
                yield replace(chained, route=Route.WORDS, words=WordBits(word, seed, segments))

    def cost(self, plan: Plan) -> float:
        """Estimate what the filter costs for each residue with this plan."""
        sample, passed = self._sample, 1.0
        if plan.route == Route.WORDS:
            word, seed, lowest = plan.words
            passed = sample.share(self._word_bits(sample, word, seed) >= lowest)
        elif plan.route == Route.CHAIN:
            passed = sample.share(self._chain_bits(sample) - np.log2(sample.lengths) >= plan.chain)
        return route_cost(plan, len(self._profile), passed)

    def fit(self, training: Mask) -> Plan:
        """Return the cheapest plan that keeps the members that ``training`` marks.

        The mask is in the members' original order. The usual plan is returned if it has the exact
        route, or if no member is marked.
        """
        if self._usual.route == Route.EXACT or not training.any():
            return self._usual
        training = training[self._members.order]
        plans = [self._with_chain(self._later_stages(training), training)]
        if self._usual.route == Route.WORDS:
            plans += self._with_words(plans[0], training)
        return min([Plan(), *plans], key=self.cost)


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
