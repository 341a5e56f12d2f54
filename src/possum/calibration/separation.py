"""Finds the scores that separate a family's members from all other proteins."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

# Random proteins reach about this score in a large database, so no cutoff is put lower by choice.
NOISE_BITS = 20.0


class Scored(NamedTuple):
    """Holds a protein's score, its best domain's score, and whether it is a known member."""

    protein: str
    score: float
    domain_score: float
    is_member: bool = False


def _borders(ranked: Sequence[Scored]) -> list[int]:
    """Return each n for which a cutoff can keep exactly the n best proteins.

    The scores on either side must differ by enough to fit a cutoff with two decimals between them.
    """
    scores = [*(each.score for each in ranked), -math.inf]
    return [n for n in range(1, len(scores)) if scores[n - 1] - scores[n] > 0.03]


def by_f_measure(ranked: Sequence[Scored], members: int) -> int:
    """Return how many of the best proteins to keep for the highest F-measure, the most on a tie.

    ``members`` is the number of known members, including those without a score.
    """
    found = [0, *accumulate(each.is_member for each in ranked)]
    return max(_borders(ranked), key=lambda n: (2 * found[n] / (n + members), n))


def by_clearest_gap(ranked: Sequence[Scored]) -> int:
    """Return how many proteins lie above the largest relative fall in score.

    The result is 0 if all scores are noise.
    """
    scores = [*(max(each.score, NOISE_BITS) for each in ranked), NOISE_BITS]
    above_noise = (n for n in _borders(ranked) if scores[n - 1] > NOISE_BITS)
    return max(above_noise, key=lambda n: scores[n - 1] / scores[n], default=0)


def _under(score: float) -> float:
    """Round down to the two decimals of an HMM file, so that the score still reaches it."""
    return math.floor(score * 100 - 0.1) / 100


def cutoffs_after(ranked: Sequence[Scored], kept: int) -> dict[str, tuple[float, float]]:
    """Return the cutoffs TC, GA and NC that keep the ``kept`` best proteins.

    Each cutoff is a pair of scores: for the sequence, and for a domain.
    """
    inside, outside = ranked[:kept], ranked[kept:]
    trusted = _under(inside[-1].score)
    noise = next((each.score for each in outside if not each.is_member), 0)
    floor = max(outside[0].score if outside else 0, min(NOISE_BITS, trusted))
    scores = {
        "tc": trusted,
        "ga": round((trusted + floor) / 2, 2),
        "nc": round(min(noise, trusted), 2),
    }
    # Each protein that is kept must keep a domain too.
    weakest_domain = _under(min(each.domain_score for each in inside))
    return {kind: (score, min(score, weakest_domain)) for kind, score in scores.items()}
