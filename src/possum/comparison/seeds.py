"""Makes first guesses at a repeat's phases, from alignments of a profile with itself."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from possum import _native
from possum.comparison.pairs import ANY_OFFSET, PRICE, posteriors, score_of
from possum.comparison.phases import SHORTEST_UNIT, Fitter, Floats
from possum.families.profile import Profile

Pairs = Sequence[tuple[int, int]]

_LONGEST_SHORT_OFFSET, _BAND_GROWTH = 100, 1.25
_BEST_BANDS, _BEST_DIAGONALS = 6, 12
# Every second to fourth unit may be the most alike, so the best alignments' offsets are divided.
_DIVIDED_ALIGNMENTS, _MOST_PARTS = 2, 4
_DIAGONAL_BONUS = 0.03  # for each pair, which favours long stretches


def _bands(length: int) -> Iterator[tuple[int, int]]:
    """Yield the ranges of offsets in which a profile of this length is aligned with itself.

    In a narrow range, an alignment cannot stray to another period.
    """
    lowest = SHORTEST_UNIT
    while lowest < min(length, _LONGEST_SHORT_OFFSET):
        yield lowest, (lowest := int(lowest * _BAND_GROWTH))
    if lowest < length:
        yield lowest, ANY_OFFSET[1]


def _gapped_alignments(profile: Profile) -> Iterator[Pairs]:
    """Yield self-alignments from the best bands, best first and without their doubtful ends."""

    def excess(band: tuple[int, int]) -> float:
        """Return a band's score, corrected for its number of diagonals."""
        diagonals = min(band[1], len(profile)) - band[0]
        return score_of(profile, profile, band) - math.log2(diagonals)

    for band in sorted(_bands(len(profile)), key=excess, reverse=True)[:_BEST_BANDS]:
        matrix = posteriors(profile, profile, band).matrix
        top = float(matrix.max())
        pairs = _native.most_accurate_alignment(matrix, PRICE * top)
        if sure := [n for n, pair in enumerate(pairs) if matrix[pair] >= 0.8 * top]:
            yield pairs[sure[0] : sure[-1] + 1]


def _ungapped_alignments(fitter: Fitter) -> Iterator[Pairs]:
    """Yield the best stretch on each of the best diagonals of a self-comparison, best first."""
    stretches = []
    for offset in range(SHORTEST_UNIT, min(fitter.length // 2 + 1, _LONGEST_SHORT_OFFSET)):
        sums = np.r_[0, np.cumsum(fitter.pair_scores(offset) + _DIAGONAL_BONUS)]
        gains = sums - np.minimum.accumulate(sums)
        if end := int(gains.argmax()):
            stretches.append((gains[end], offset, int(sums[:end].argmin()), end))
    for _, offset, start, end in sorted(stretches, reverse=True)[:_BEST_DIAGONALS]:
        yield [(i, i + offset) for i in range(start, end)]


def _usual_offset(pairs: Pairs) -> int:
    """Return the median distance between paired columns."""
    return int(np.median([j - i for i, j in pairs]))


def _phases(fitter: Fitter, pairs: Pairs, period: int, parts: int = 1) -> Floats:
    """Return posteriors in which paired columns have the same phase.

    The ``period`` is taken to hold ``parts`` units.
    """
    places: dict[int, int] = {}
    last = pairs[0][0]
    for i, j in pairs:
        places[j] = places.setdefault(i, (places.get(last, 0) + i - last) % period)
        last = i
    width = round(period / parts)
    phases = np.rint(np.array([*places.values()]) * parts * width / period).astype(int) % width
    return fitter.certain(np.array([*places]), phases, width)


class Seeds:
    """Aligns a profile with itself, and makes starting posteriors for a ``Fitter`` from that.

    ``profile`` is the fitter's profile after ``comparable``.
    """

    def __init__(self, profile: Profile, fitter: Fitter) -> None:
        self._fitter = fitter
        self._alignments = [*_gapped_alignments(profile), *_ungapped_alignments(fitter)]

    def in_tandem(self) -> Iterator[Floats]:
        """Yield guesses for copies that follow each other, the best alignment's first."""
        for rank, pairs in enumerate(self._alignments):
            offset = _usual_offset(pairs)
            most_parts = _MOST_PARTS if rank < _DIVIDED_ALIGNMENTS else 1
            for parts in range(1, min(most_parts, offset // SHORTEST_UNIT) + 1):
                yield _phases(self._fitter, pairs, offset, parts)

    def apart(self) -> Iterator[Floats]:
        """Yield guesses for copies that are parted by a linker at least as long as they are."""
        for pairs in self._alignments[:_DIVIDED_ALIGNMENTS]:
            aligned = pairs[-1][0] - pairs[0][0] + 1
            if SHORTEST_UNIT <= aligned <= _usual_offset(pairs) / 2:
                yield _phases(self._fitter, pairs, aligned)
