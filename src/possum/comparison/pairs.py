"""Compares two profiles, for a score, a P-value from shuffled copies, and an alignment."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.comparison.columns import comparable
from possum.comparison.significance import LOCAL_STRETCH, pvalue_among, shuffle_count, shuffled
from possum.errors import PossumError
from possum.families.profile import Profile

ANY_OFFSET = (-100_000, 100_000)  # the range of j - i for paired columns i and j
PRICE = 0.3  # a pair of columns joins the alignment if it adds more than this
MOST_CELLS = 200_000_000


class Posteriors(NamedTuple):
    """Holds the probability that each pair of columns is aligned, and the comparison's score.

    ``matrix`` has a row for each column of the first profile. Forward and Backward each give the
    score, and should agree.
    """

    matrix: NDArray[np.float64]
    forward_bits: float
    backward_bits: float


def require_alignable_size(q: Profile, p: Profile) -> None:
    """Raise PossumError if aligning the two profiles would take more than ``MOST_CELLS`` cells."""
    if len(q) * len(p) > MOST_CELLS:
        raise PossumError(
            f"models of {len(q):,} and {len(p):,} columns are too long to align; cut them in parts"
        )


def posteriors(q: Profile, p: Profile, offsets: tuple[int, int] = ANY_OFFSET) -> Posteriors:
    """Compute the probability that each column i of ``q`` is aligned with each column j of ``p``.

    Only pairs with j - i within ``offsets`` may align. Raises PossumError if the profiles are too
    long.
    """
    require_alignable_size(q, p)
    flat, forward, backward = _native.posteriors(q.columns, p.columns, offsets)
    return Posteriors(flat.reshape(len(q), len(p)), forward, backward)


def score_of(q: Profile, p: Profile, offsets: tuple[int, int] = ANY_OFFSET) -> float:
    """Return log2 of the summed odds of all local alignments of two profiles.

    Column i of ``q`` may align with column j of ``p`` only if j - i is within ``offsets``.
    """
    return _native.partition_bits(q.columns, p.columns, offsets)


def pair_pvalue(q: Profile, p: Profile, score: float) -> float:
    """Estimate the P-value of two profiles' ``score`` from shuffled copies of the longer one."""
    # Sorting makes the same profile get shuffled, whichever is given first.
    kept, other = sorted((q, p), key=lambda profile: (len(profile), profile.columns.tobytes()))
    copies = shuffled(other, shuffle_count(len(q) * len(p)), LOCAL_STRETCH)
    return pvalue_among(score, [score_of(kept, Profile(copy)) for copy in copies])


@dataclass(frozen=True)
class Comparison:
    """Holds the result of aligning two families. ``str()`` gives a readable report.

    Attributes:
        names: The names of the two families.
        consensus: The consensus sequence of each family.
        score: The summed odds of all local alignments (the partition function), in bits.
        pvalue: The chance of so high a score between unrelated families, estimated from shuffles.
        alignment: For each aligned pair, the column of the first family and that of the second,
            both from 1, and the pair's posterior probability.
        posteriors: The probability that two columns are aligned, with a row for each column of the
            first family.
    """

    names: tuple[str, str]
    consensus: tuple[str, str]
    score: float
    pvalue: float
    alignment: list[tuple[int, int, float]]
    posteriors: NDArray[np.float64] = field(repr=False)

    def _steps(self) -> list[tuple[int, int, float | None]]:
        """Return the alignment with its gaps filled in. A gap has column 0 and no posterior."""
        steps: list[tuple[int, int, float | None]] = []
        for i, j, posterior in self.alignment:
            last = steps[-1] if steps else (i - 1, j - 1)
            steps += [(skipped, 0, None) for skipped in range(last[0] + 1, i)]
            steps += [(0, skipped, None) for skipped in range(last[1] + 1, j)]
            steps.append((i, j, posterior))
        return steps

    def __str__(self) -> str:
        lines = [
            " against ".join(
                f"{n} ({len(c)} columns)" for n, c in zip(self.names, self.consensus, strict=True)
            ),
            f"score {self.score:.1f} bits, P-value {self.pvalue:.2g}, "
            f"{len(self.alignment)} aligned columns",
        ]
        steps, width = self._steps(), max(9, *map(len, self.names))
        for first in range(0, len(steps), 60):
            part = steps[first : first + 60]
            lines.append("")
            for side in (0, 1):
                columns = [int(step[side] or 0) for step in part]
                used = [str(column) for column in columns if column] or ["-"]
                letters = "".join(("-" + self.consensus[side])[column] for column in columns)
                lines.append(f"{self.names[side]:<{width}} {used[0]:>5} {letters} {used[-1]}")
            digits = ("." if x is None else "0123456789*"[int(x * 10 + 0.5)] for *_, x in part)
            lines.append(f"{'posterior':<{width + 6}} {''.join(digits)}")
        return "\n".join(lines)


def compare_profiles(names: tuple[str, str], q: Profile, p: Profile) -> Comparison:
    """Score and align two profiles, which must not yet have been through ``comparable``."""
    consensus, q, p = (q.consensus, p.consensus), comparable(q), comparable(p)
    matrix, score, _ = posteriors(q, p)
    pairs = _native.most_accurate_alignment(matrix, PRICE)
    alignment = [(i + 1, j + 1, float(matrix[i, j])) for i, j in pairs]
    pvalue = pair_pvalue(q, p, score)
    return Comparison(names, consensus, score, pvalue, alignment, matrix)
