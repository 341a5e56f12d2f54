"""Provides the filter for reads, whose frames are short and cannot reach every family's cutoff."""

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.index import StoredIndex
from possum.filters.base import Filter, Tally
from possum.filters.cascade import Cascade
from possum.filters.engine import Engine
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, Pairs, distinct
from possum.planning.planner import LONGEST_SHORT_FRAME
from possum.progress import Progress, part_of

# Real members stay far under a family's best letters. These allow for gaps and merged classes.
_REACH_FACTOR, _REACH_BITS = 1.1, 10


def out_of_reach(
    library: StoredLibrary, scores: NDArray[np.float64], residues: int
) -> NDArray[np.bool_]:
    """Tell for each family whether so many residues stay under its bit score, whatever they are.

    The most that they can score is taken from the best letters in the family's best stretch.
    """
    is_out = np.zeros(len(library), bool)
    for family in np.flatnonzero((scores > residues) & (library.lengths > residues)).tolist():
        sums = library.best_scores_so_far[
            library.column_starts[family] : library.column_starts[family + 1] + 1
        ]
        best = (sums[residues:] - sums[: len(sums) - residues]).max() / _native.UNITS_PER_BIT
        is_out[family] = _REACH_FACTOR * best + _REACH_BITS < scores[family]
    return is_out


class ReadCascade(Filter):
    """Filters the frames of reads: the short ones by plans of their own, and others as proteins.

    ``unreached`` marks the families that the frames cannot reach, which are left out.
    """

    def __init__(self, engine: Engine, index: StoredIndex, unreached: NDArray[np.bool_]) -> None:
        super().__init__(engine.library, index)
        self._engines, self._unreached = (engine.for_short_frames(), engine), unreached

    def identity(self) -> tuple[object, ...] | None:
        return "reads", *self._engines[1].identity

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        border = int(np.searchsorted(self.index.lengths, LONGEST_SHORT_FRAME, "right"))
        border = min(max(border, sequences.start), sequences.stop)
        parts = range(sequences.start, border), range(border, sequences.stop)
        shares = 0, len(parts[0]) / max(1, len(sequences)), 1
        families, found = families[~self._unreached[families]], [NO_PAIRS]
        for number, (engine, part) in enumerate(zip(self._engines, parts, strict=True)):
            if len(part) and len(families):
                own = part_of(progress, shares[number], shares[number + 1])
                found.append(Cascade(engine, self.index).run(families, part, threads, tally, own))
        return distinct(np.concatenate(found))
