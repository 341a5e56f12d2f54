"""Plans the cascade for families and bit scores, without a sequence database.

The rules work on arrays with one entry for each family. docs/method.md gives their reasons.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.families.hmmer_filters import HMMER_F2
from possum.planning import costs
from possum.planning.measures import Floats, Measures, Models
from possum.planning.plans import LOW_CUTOFF_BITS, Plans, Route, WordBits

# The lowest bits of a long word and of a seed. Each pair is more sensitive than the one before,
# and costs half as much again.
WORD_THRESHOLDS = ((8.33, 14.67), (8, 14), (7.33, 13.67), (7, 13), (6.67, 12.67), (6.33, 12))
# The cutoff from which each pair loses under one distant homolog in 5,000. How many seeds such a
# hit holds was found to depend on its score, and hardly on the model.
_LOWEST_FOR_DISTANT = (200, 160, 125, 100, 90, 65)
_SEEDS_OF_LAST_RESORT = 0.33  # the most sensitive words need only this share of `Effort.seeds`


class Effort(NamedTuple):
    """Holds the settings of one sensitivity."""

    chain: float  # bits added to each stage's usual threshold
    viterbi: float
    forward: float
    seeds: float  # the fewest that a hit must be expected to hold, for the word route
    lowest_for_words: float  # the lowest cutoff that may take the word route
    # The rest is for families with low cutoffs, which take two passes if there are this many.
    fewest_for_two_passes: int
    first_pass: WordBits
    strong_domain: float  # the bits of an alignment that explains its residues
    # Pairs of a contrast and word thresholds. A family takes the first pair whose contrast is over
    # its own, or else the chain.
    second_passes: tuple[tuple[float, WordBits], ...]


EFFORTS: dict[str, Effort] = {
    "fast": Effort(
        chain=3.5,
        viterbi=1.0,
        forward=0.0,
        seeds=0.8,
        lowest_for_words=LOW_CUTOFF_BITS,
        fewest_for_two_passes=1,
        first_pass=WordBits(7.33, 14.67, 8),
        strong_domain=35,
        second_passes=((0.88, WordBits(6, 13, 2)), (1.0, WordBits(5.33, 12.33, 3))),
    ),
    "default": Effort(
        chain=0.0,
        viterbi=0.0,
        forward=0.0,
        seeds=1.5,
        lowest_for_words=_LOWEST_FOR_DISTANT[-1],
        fewest_for_two_passes=500,
        first_pass=WordBits(6.67, 14, 6),
        strong_domain=55,
        second_passes=((0.88, WordBits(5, 12, 2)),),
    ),
    "max": Effort(
        chain=-3.5,
        viterbi=-2.0,
        forward=-3.0,
        seeds=4.0,
        lowest_for_words=100,
        fewest_for_two_passes=500,
        first_pass=WordBits(6, 13, 3),
        strong_domain=100,
        second_passes=(),
    ),
}

# A family beyond any of these limits is safe only on the exact route.
LOWEST_FILTERED_SCORE = 17
SHORTEST_FILTERED_MODEL = 20
MOST_SELF_SIMILARITY = 0.5

# A short model reaches a high score only with several copies of its domain, each of them weak.
SHORT_MODEL = 100
_SHORTEST_REPEAT_WITH_CHAIN = 50
_INFORMATION_FOR_ONE_COPY = 1.5  # times the score; a model with less is taken for a repeat
_SCORE_OF_ONE_COPY = 22  # the chain of a repeat is planned for at most this score

# Each curve is (bit scores of the cutoff, values there). Higher values pass fewer proteins.
_CHAIN_OVER_RANDOM = (17, 20, 25, 30, 45, 60), (7.5, 9.8, 11.0, 11.5, 13.0, 18.0)
_VITERBI_OVER_F2 = (15, 22, 30, 40, 60, 80), (-2, 0, 2, 5, 12, 18)
_SEGMENT_BITS = (65, 110, 200, 300, 450, 2000), (3, 5, 15, 50, 140, 900)
_FORWARD_MARGIN = 0.5  # bits under the cutoff, for HMMER's sum over domains
# A model that resembles a shifted copy of itself gets overlapping domains from HMMER. Their sum
# counts some residues twice, so a hit's Forward score may be only this share of it.
_OVERLAPPING_SIMILARITY, _FORWARD_OF_OVERLAPPING = 0.25, 0.6
_REAL_OVER_RANDOM = 2.5  # real proteins pass a chain this much more often


def _is_repeat(measures: Measures, scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether it is short and likely needs several copies for its score."""
    is_short = measures.lengths < SHORT_MODEL
    return is_short & (measures.information < _INFORMATION_FOR_ONE_COPY * scores)


def _is_filtered(measures: Measures, scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether a first stage is safe for it, and not just the exact route."""
    shortest = np.where(
        _is_repeat(measures, scores), _SHORTEST_REPEAT_WITH_CHAIN, SHORTEST_FILTERED_MODEL
    )
    return (
        (scores >= LOWEST_FILTERED_SCORE)
        & (measures.lengths >= shortest)
        & (measures.self_similarity <= MOST_SELF_SIMILARITY)
    )


def may_take_words(measures: Measures, scores: Floats, effort: Effort) -> NDArray[np.bool_]:
    """Return for each family whether the word route is worth checking, which needs its model."""
    is_high = scores >= effort.lowest_for_words
    return is_high & _is_filtered(measures, scores) & ~_is_repeat(measures, scores)


def _word_bits(models: Models, scores: Floats, effort: Effort) -> Floats:
    """Return for each model the least sensitive ``WordBits`` that are safe, or zeros if none are.

    Safe thresholds find both kinds of hit: a stretch of a typical member, and a distant homolog,
    whose score is spread thinly over the whole model.
    """
    word_thresholds = np.array(WORD_THRESHOLDS, np.float32)
    seeds = models.fewest_seeds(scores, word_thresholds)
    finds_members = seeds >= effort.seeds
    finds_members[:, -1] = seeds[:, -1] >= effort.seeds * _SEEDS_OF_LAST_RESORT
    lowest = np.array(_LOWEST_FOR_DISTANT) * effort.lowest_for_words / _LOWEST_FOR_DISTANT[-1]
    is_safe = finds_members & (scores[:, None] >= lowest)
    bits = np.column_stack(
        [word_thresholds[is_safe.argmax(axis=1)], np.interp(scores, *_SEGMENT_BITS)]
    )
    return np.where(is_safe.any(axis=1, keepdims=True), bits, 0)


def plan_families(
    measures: Measures,
    statistics: NDArray[np.float32],
    scores: Floats,
    sensitivity: str = "default",
    models: Models | None = None,
) -> Plans:
    """Return a plan for each family that keeps its hits from the bit score in ``scores`` on.

    A score of NaN gets the exact route. Without ``models``, no family gets the word route.
    """
    effort, lengths, count = EFFORTS[sensitivity], measures.lengths, len(scores)
    words = np.zeros((count, 3))
    if models:
        scores_for_words = np.where(may_take_words(measures, scores, effort), scores, np.nan)
        words = _word_bits(models, scores_for_words, effort)
    has_words = words.any(axis=1)
    is_repeat = _is_repeat(measures, scores)
    one_domain = np.where(is_repeat, np.minimum(scores, _SCORE_OF_ONE_COPY), scores)
    chain = measures.random_mean + np.interp(one_domain, *_CHAIN_OVER_RANDOM) + effort.chain
    pi = measures.pvalue(chain)

    viterbi_mu, viterbi_lambda = statistics.astype(np.float64)[:, :2].T
    at_f2 = viterbi_mu - math.log(HMMER_F2) / viterbi_lambda
    viterbi = at_f2 + np.interp(scores, *_VITERBI_OVER_F2) + effort.viterbi
    may_overlap = (measures.self_similarity > _OVERLAPPING_SIMILARITY) & (scores < LOW_CUTOFF_BITS)
    forward = scores * np.where(may_overlap, _FORWARD_OF_OVERLAPPING, 1)
    forward += effort.forward - _FORWARD_MARGIN
    plans = replace(
        Plans.exact(count),
        routes=np.where(has_words, Route.WORDS, Route.CHAIN).astype(np.uint8),
        thresholds=np.column_stack([chain, viterbi, forward]).astype(np.float32),
        pi=pi,
        words=words.astype(np.float32),
    )
    chain_pays = costs.chain_cost(lengths, _REAL_OVER_RANDOM * pi) <= costs.exact_cost(lengths)
    exact = np.flatnonzero(~(_is_filtered(measures, scores) & (has_words | chain_pays)))
    return plans.replaced(exact, Plans.exact(len(exact)))


def has_low_cutoff(scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether its cutoff is in the range that two passes are meant for."""
    return (scores >= LOWEST_FILTERED_SCORE) & (scores < LOW_CUTOFF_BITS)


def first_pass(plans: Plans, effort: Effort) -> Plans:
    """Return these plans with cheap short words as every family's first stage."""
    count = len(plans.routes)
    return replace(
        plans,
        routes=np.full(count, Route.WORDS, np.uint8),
        words=np.tile(np.array(effort.first_pass, np.float32), (count, 1)),
    )


def second_pass(
    plans: Plans, measures: Measures, finds_only_members: NDArray[np.bool_], effort: Effort
) -> Plans:
    """Return these plans with sensitive short words in place of the chain, where those are safe.

    Words lose several weak hits in a hundred. So they take only narrow families, whose members have
    strong hits, and only where the threshold lets in nothing but members.
    """
    routes, words = plans.routes.copy(), plans.words.copy()
    for contrast, bits in effort.second_passes:
        takes_them = (routes == Route.CHAIN) & finds_only_members & (measures.contrast < contrast)
        routes[takes_them], words[takes_them] = Route.WORDS, bits
    return replace(plans, routes=routes, words=words)
