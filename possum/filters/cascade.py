"""The default filter: block chain, Viterbi, Forward."""

from collections.abc import Sequence

from possum import _native
from possum.database.index import Index
from possum.database.tiles import LANES
from possum.families.hmmer_filters import no_rules
from possum.families.library import Library
from possum.families.plans import Plans, Route
from possum.filters.base import Filter, Survivors
from possum.simd import instruction_set


class Cascade(Filter):
    stages = ("chain", "Viterbi", "Forward")

    def __init__(self, library: Library, plans: Plans, index: Index, nobias: bool = False) -> None:
        super().__init__(index, plans.routes == Route.UNFILTERED)
        self.without_chain = int((plans.routes == Route.WITHOUT_CHAIN).sum())
        self._isa = instruction_set()
        self._database = index._native
        with library._store.reading():
            self._native = _native.Cascade(
                library._columns,
                library._class_scores,
                library._column_starts,
                plans.blocks,
                plans.block_starts,
                plans.thresholds,
                no_rules(len(library)) if nobias else library._bias_rules,
            )

    def run(self, families: Sequence[int], sequences: range) -> Survivors:
        first, end = sequences.start // LANES, -(-sequences.stop // LANES)
        return Survivors(*self._native.run(self._isa, self._database, families, first, end))
