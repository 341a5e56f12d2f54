"""Plans the cascade for families and bit scores, without a sequence database.

The rules work on arrays with one entry for each family. docs/method.md gives their reasons.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.hmmer_filters import HMMER_F2
from possum.planning.measures import Floats, Measures
from possum.planning.plans import LOW_CUTOFF_BITS, Plans, Route, WordBits


class Effort(NamedTuple):
    """Holds the settings of one sensitivity."""

    words: WordBits  # these three are bits that are added to the usual thresholds
    viterbi: float
    forward: float
    # The rest is for families with low cutoffs, which take two passes if there are this many.
    fewest_for_two_passes: int
    first_pass: WordBits  # added to the thresholds of the second pass
    strong_domain: float  # the bits of an alignment that explains its residues
    likely_hit: float  # the bits of a chain from which the related families are tried


EFFORTS: dict[str, Effort] = {
    "fast": Effort(WordBits(1.1, 1.4, 4), 1, 0, 1, WordBits(1.5, 3.5, 0), 35, 18),
    "default": Effort(WordBits(0, 0, 0), 0, 0, 500, WordBits(1.67, 3.5, 0), 55, 12),
    "max": Effort(WordBits(-1, -1.33, -2), -2, -3, 500, WordBits(2, 4, 0), 100, 12),
}

# A frame of a read has its hit's bits in few residues, so its windows can be stricter. Little
# of it is explained by other families, so it takes one pass. These are added to the effort's bits.
LONGEST_SHORT_FRAME = 100
FOR_SHORT_FRAMES = {
    "fast": WordBits(-0.3, 1, 0),
    "default": WordBits(-0.4, 0.5, 2),
    "max": WordBits(-0.4, 0, 0),
}

# A family beyond any of these limits is safe only on the exact route.
LOWEST_FILTERED_SCORE = 17
SHORTEST_FILTERED_MODEL = 20
MOST_SELF_SIMILARITY = 0.5

# A short model reaches a high score only with several copies of its domain, each of them weak.
SHORT_MODEL = 100
_SHORTEST_FILTERED_REPEAT = 50
_INFORMATION_FOR_ONE_COPY = 1.5  # times the score; a model with less is taken for a repeat
_SCORE_OF_ONE_COPY = 22  # the first stage of a repeat is planned for at most this score
_LONGEST_IN_TANDEM = 160  # longer domains seldom come in so many copies that each is weak

# The first stage's thresholds for a usual model at these cutoffs, and in between by interpolation.
_CUTOFFS = (17, 22, 32, 50, 75, 100, 200, 300, 3000)
_BITS_AT_CUTOFFS = (
    WordBits(5.6, 13.6, 2.5),
    WordBits(5.92, 14.75, 5.5),
    WordBits(6.22, 15.75, 7.5),
    WordBits(6.5, 17.4, 12),
    WordBits(7, 20, 19),
    WordBits(7.5, 21.5, 28),
    WordBits(8.5, 24.5, 90),
    WordBits(9.2, 26, 165),
    WordBits(9.5, 28, 1800),
)
# A weak hit has fewer good words if its family is diverse, or has little information in a column.
# A short model costs little, so it can afford to be more sensitive.
_USUAL_CONTRAST, _CONTRAST_RANGE, _PER_CONTRAST = 0.87, (0.78, 1.15), WordBits(-3.6, -3, -5)
_USUAL_DENSITY, _DENSITY_DOUBLINGS, _PER_DENSITY_DOUBLING = 0.6, (-1.5, 0.6), WordBits(1, 2, 0)
_USUAL_LENGTH, _LENGTH_DOUBLINGS, _PER_LENGTH_DOUBLING = 170, (-2, 1), WordBits(0.15, 0.6, 0)
_FOR_MEMBERS_ONLY = WordBits(0.25, 0.3, 0.5)

# This curve is (bit scores of the cutoff, values there). Higher values pass fewer proteins.
_VITERBI_OVER_F2 = (15, 22, 30, 40, 60, 80), (-2, 0, 2, 5, 12, 18)
_FORWARD_MARGIN = 0.5  # bits under the cutoff, for HMMER's sum over domains
# A model that resembles a shifted copy of itself gets overlapping domains from HMMER. Their sum
# counts some residues twice, so a hit's Forward score may be only this share of it.
_OVERLAPPING_SIMILARITY, _FORWARD_OF_OVERLAPPING = 0.25, 0.6


def _is_repeat(measures: Measures, scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether it is short and likely needs several copies for its score."""
    is_short = measures.lengths < SHORT_MODEL
    return is_short & (measures.information < _INFORMATION_FOR_ONE_COPY * scores)


def _score_of_one_domain(measures: Measures, scores: Floats) -> Floats:
    """Return the bits that a hit's best domain is counted on to have, if several may add up."""
    of_member = np.maximum(measures.information / _INFORMATION_FOR_ONE_COPY, _SCORE_OF_ONE_COPY)
    most = np.where(measures.lengths < _LONGEST_IN_TANDEM, of_member, np.inf)
    return np.minimum(scores, np.where(_is_repeat(measures, scores), _SCORE_OF_ONE_COPY, most))


def _is_filtered(measures: Measures, scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether a first stage is safe for it, and not just the exact route."""
    shortest = np.where(
        _is_repeat(measures, scores), _SHORTEST_FILTERED_REPEAT, SHORTEST_FILTERED_MODEL
    )
    return (
        (scores >= LOWEST_FILTERED_SCORE)
        & (measures.lengths >= shortest)
        & (measures.lengths <= _native.LONGEST_WITH_WORDS)
        & (measures.self_similarity <= MOST_SELF_SIMILARITY)
    )


def _word_bits(measures: Measures, scores: Floats, finds_only_members: NDArray[np.bool_]) -> Floats:
    """Return each family's ``WordBits`` for the default sensitivity, as a row."""
    at_cutoff = [np.interp(scores, _CUTOFFS, bits) for bits in np.array(_BITS_AT_CUTOFFS).T]
    density = measures.information / measures.lengths
    features = (
        measures.contrast.clip(*_CONTRAST_RANGE) - _USUAL_CONTRAST,
        np.log2(density / _USUAL_DENSITY).clip(*_DENSITY_DOUBLINGS),
        np.log2(measures.lengths / _USUAL_LENGTH).clip(*_LENGTH_DOUBLINGS),
        finds_only_members,
    )
    steps = _PER_CONTRAST, _PER_DENSITY_DOUBLING, _PER_LENGTH_DOUBLING, _FOR_MEMBERS_ONLY
    return np.asarray(np.column_stack(at_cutoff) + sum(map(np.outer, features, steps)))


def plan_families(
    measures: Measures,
    statistics: NDArray[np.float32],
    scores: Floats,
    finds_only_members: NDArray[np.bool_],
    effort: Effort,
) -> Plans:
    """Return a plan for each family that keeps its hits from the bit score in ``scores`` on.

    A score of NaN gets the exact route. ``finds_only_members`` marks the families whose score is
    known to let in no distant homologs.
    """
    count = len(scores)
    words = _word_bits(measures, _score_of_one_domain(measures, scores), finds_only_members)
    words += effort.words

    viterbi_mu, viterbi_lambda = statistics.astype(np.float64)[:, :2].T
    at_f2 = viterbi_mu - math.log(HMMER_F2) / viterbi_lambda
    viterbi = at_f2 + np.interp(scores, *_VITERBI_OVER_F2) + effort.viterbi
    may_overlap = (measures.self_similarity > _OVERLAPPING_SIMILARITY) & (scores < LOW_CUTOFF_BITS)
    forward = scores * np.where(may_overlap, _FORWARD_OF_OVERLAPPING, 1)
    forward += effort.forward - _FORWARD_MARGIN
    filtered = Plans(
        np.full(count, Route.WORDS, np.uint8),
        words.astype(np.float32),
        np.column_stack([viterbi, forward]).astype(np.float32),
        np.zeros(count, np.uint8),
    )
    return filtered.where(_is_filtered(measures, scores), Plans.exact(count))


def has_low_cutoff(scores: Floats) -> NDArray[np.bool_]:
    """Return for each family whether its cutoff is in the range that two passes are meant for."""
    return (scores >= LOWEST_FILTERED_SCORE) & (scores < LOW_CUTOFF_BITS)
