"""Plans the cascade for families and bit scores, without a sequence database.

The rules work on arrays with one entry for each family. docs/architecture.md gives their reasons.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.families.hmmer_filters import HMMER_F2
from possum.io.store import offsets_of
from possum.pairs import Numbers
from possum.planning import costs
from possum.planning.measures import Floats, Models
from possum.planning.plans import SEVERAL_WEAK_DOMAINS, WIDTH, Plans, Route

Sensitivity = Literal["fast", "default", "max", "exact"]

COLUMNS_PER_TASK = 100_000  # their measures take 11 MB

# The bits of a word and of a seed, from the cheapest budget on. Each costs half as much again.
BUDGETS = ((8.33, 14.67), (8, 14), (7.33, 13.67), (7, 13), (6.67, 12.67), (6.33, 12))
# No budget makes words safe for a low cutoff. This one loses about one hit in 300 there, and costs
# as much as a chain over this share of the model.
_DEAREST_BUDGET, _COVERAGE_OF_DEAREST_BUDGET = (5.67, 12), 0.5


class Effort(NamedTuple):
    coverage: float  # times the usual share of the model
    chain: float  # bits added to each stage's usual threshold
    viterbi: float
    forward: float
    seeds: float  # the fewest that a hit must be expected to hold, for the word route
    lowest_for_words: float  # cutoff
    # Low cutoffs take words too, no word route has a chain for masked proteins, and a protein that
    # passes for one family is tried with its relatives.
    relies_on_words: bool = False


EFFORTS: dict[str, Effort] = {
    "fast": Effort(0.85, 1.0, 1.0, 0.0, 0.8, 17, relies_on_words=True),
    "default": Effort(1.0, 0.0, 0.0, 0.0, 2.0, SEVERAL_WEAK_DOMAINS),
    "max": Effort(1.5, -2.5, -2.0, -3.0, 4.0, 100),
}

# Which families are safe only on the exact route.
LOWEST_FILTERED_SCORE = 17
SHORTEST_FILTERED_MODEL = 20
MOST_SELF_SIMILARITY = 0.5

# A short model reaches a high score only with several copies of its domain, each of them weak.
SHORT_MODEL = 100
_SHORTEST_REPEAT_WITH_CHAIN = 50
_INFORMATION_FOR_ONE_COPY = 1.5  # times the score; a model with less is taken for a repeat
_SCORE_OF_ONE_COPY = 22  # which the chain must then find
_HIGHEST_SCORE_OF_SHORT_DOMAIN = 40  # above it, a short model's blocks cover all of it

# Each curve is (bit scores of the cutoff, values there). Higher values pass fewer proteins, or, for
# the bits in blocks, cost more time.
_BITS_IN_BLOCKS = (20, 30, 45, 70, 120, 250, 600), (19.5, 25, 34, 42, 48, 56, 70)
_CHAIN_OVER_RANDOM = (17, 20, 25, 30, 45, 100), (4.0, 6.0, 7.1, 7.6, 8.0, 9.0)
_VITERBI_OVER_F2 = (15, 22, 30, 40, 60), (-2, 0, 2, 6, 18)
_SEGMENT_BITS = (20, 50, 110, 200, 300, 450, 2000), (3, 5, 6, 18, 60, 160, 900)
_SEGMENT_BITS_OF_DEAREST_BUDGET = (20, 50), (1, 3)
_FORWARD_MARGIN = 0.5  # bits under the cutoff, for HMMER's sum over domains
_REAL_OVER_RANDOM = 2.5  # real proteins pass a chain this much more often

# The most bits between two blocks, as shares of the score and of the model's information. Any
# stretch that can reach the score then holds several blocks. Wider holes allow fewer blocks.
_HOLE_OF_SCORE, _HOLE_OF_MODEL = 0.25, 0.3
# A block's fixed work, in columns. In a sparse chain each block has to stand out alone, so a higher
# cost there buys fewer and wider blocks.
_DENSE_COVERAGE, _DENSE_BLOCK_COST, _SPARSE_BLOCK_COST = 0.6, 4, 8
# A deletion between two blocks may be this long, and one column more for every few past a block.
_LEAST_SLACK, _WIDEST_BLOCK, _COLUMNS_PER_SLACK = 4, 16, 8
# In third bits, a gap costs this where so many are expected, and less for each doubling of them.
_USUAL_OPENING, _USUAL_GAPS, _OPENING_PER_DOUBLING = 12, 0.3, 1.5
_OPENING_RANGE, _FEWEST_GAPS = (3, 24), 1e-3


def choose_chains(
    models: Models, coverage: Floats, scores: Floats
) -> tuple[NDArray[np.int32], Numbers]:
    """Blocks with the penalties between them, and how many each model has: none for NaN."""
    widest_hole = np.minimum(_HOLE_OF_SCORE * scores, _HOLE_OF_MODEL * models.information)
    block_cost = np.where(coverage > _DENSE_COVERAGE, _DENSE_BLOCK_COST, _SPARSE_BLOCK_COST)
    model, start, width, gaps_before = models.blocks(coverage, widest_hole, block_cost)
    is_first = np.diff(model, prepend=-1) != 0
    distance = np.where(is_first, 0, np.diff(start, prepend=0))
    slack = np.minimum(
        distance, _LEAST_SLACK + np.maximum(distance - _WIDEST_BLOCK, 0) // _COLUMNS_PER_SLACK
    )
    gaps = np.where(is_first, gaps_before, np.diff(gaps_before, prepend=0))
    doublings = np.log2(np.maximum(gaps, _FEWEST_GAPS) / _USUAL_GAPS)
    opening = np.clip(np.rint(_USUAL_OPENING - _OPENING_PER_DOUBLING * doublings), *_OPENING_RANGE)
    blocks = np.column_stack([start, width, slack, opening, np.ones(len(start))]).astype(np.int32)
    return blocks, np.bincount(model, minlength=len(models))


def usual_coverage(models: Models, scores: Floats) -> Floats:
    has_copies = (models.lengths < SHORT_MODEL) & (scores > _HIGHEST_SCORE_OF_SHORT_DOMAIN)
    return np.where(has_copies, 1.0, np.interp(scores, *_BITS_IN_BLOCKS) / scores)


def _word_bits(models: Models, scores: Floats, effort: Effort) -> Floats:
    """By model: ``WordBits`` with the cheapest budget that is safe, or zeros if none is."""
    scores = np.where(scores >= effort.lowest_for_words, scores, np.nan)
    budgets = np.array(BUDGETS, np.float32)
    is_safe = models.fewest_seeds(scores, budgets) >= effort.seeds
    bits = np.column_stack([budgets[is_safe.argmax(axis=1)], np.interp(scores, *_SEGMENT_BITS)])
    return np.where(is_safe.any(axis=1, keepdims=True), bits, 0)


def plan_families(
    models: Models, statistics: NDArray[np.float32], scores: Floats, sensitivity: str = "default"
) -> Plans:
    """The plans that keep hits of these scores or more. A score of NaN gets the exact route."""
    effort, lengths = EFFORTS[sensitivity], models.lengths
    is_repeat = (lengths < SHORT_MODEL) & (models.information < _INFORMATION_FOR_ONE_COPY * scores)
    is_filtered = (
        (scores >= LOWEST_FILTERED_SCORE)
        & (lengths >= np.where(is_repeat, _SHORTEST_REPEAT_WITH_CHAIN, SHORTEST_FILTERED_MODEL))
        & (models.self_similarity <= MOST_SELF_SIMILARITY)
    )
    scores = np.where(is_filtered, scores, np.nan)
    words = _word_bits(models, np.where(is_repeat, np.nan, scores), effort)
    coverage = usual_coverage(models, scores) * effort.coverage
    if effort.relies_on_words:
        saves_time = ~words.any(axis=1) & ~is_repeat & (coverage > _COVERAGE_OF_DEAREST_BUDGET)
        words[saves_time, :2] = _DEAREST_BUDGET
        words[saves_time, 2] = np.interp(scores[saves_time], *_SEGMENT_BITS_OF_DEAREST_BUDGET)
        coverage[words.any(axis=1)] = np.nan
    has_words = words.any(axis=1)
    blocks, counts = choose_chains(models, coverage, scores)
    random = models.random_chains(blocks, counts)
    one_domain = np.where(is_repeat, np.minimum(scores, _SCORE_OF_ONE_COPY), scores)
    chain = random.mean + np.interp(one_domain, *_CHAIN_OVER_RANDOM) + effort.chain
    pi = np.where(counts > 0, random.pvalue(chain), 1)

    viterbi_mu, viterbi_lambda = statistics.astype(np.float64)[:, :2].T
    at_f2 = viterbi_mu - math.log(HMMER_F2) / viterbi_lambda
    viterbi = at_f2 + np.interp(scores, *_VITERBI_OVER_F2) + effort.viterbi
    forward = scores - _FORWARD_MARGIN + effort.forward
    plans = Plans(
        np.where(has_words, Route.WORDS, Route.CHAIN).astype(np.uint8),
        blocks,
        offsets_of(counts),
        np.column_stack([chain, viterbi, forward]).astype(np.float32),
        pi,
        words.astype(np.float32),
    )
    in_blocks = np.diff(offsets_of(blocks[:, WIDTH])[plans.block_starts])
    chain_pays = costs.chain_cost(lengths, in_blocks, _REAL_OVER_RANDOM * pi) <= costs.exact_cost(
        lengths
    )
    exact = np.flatnonzero(~(has_words | ((counts > 0) & chain_pays)))
    return plans.replaced(exact, Plans.exact(len(exact)))
