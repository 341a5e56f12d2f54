"""Measures the constants of possum/planning/costs.py, on one thread."""

import argparse
from dataclasses import replace

import numpy as np
from harness import machine, stopwatch

from possum.database.build import as_index
from possum.database.words import make_words
from possum.filters.base import Tally
from possum.filters.cascade import STAGES, Cascade
from possum.library.cache import as_library
from possum.pairs import Pairs, every_pair, families_in, sequences_in
from possum.planning.planner import plan_families
from possum.planning.plans import Plans, Route, WordBits
from possum.scoring.base import Detail, Settings, same_limit
from possum.scoring.native import NativeScorer
from possum.scoring.pyhmmer import PyhmmerScorer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="with a TC cutoff each")
    parser.add_argument("proteins")
    parser.add_argument("--every", type=int, default=4, help="use only every Nth family")
    arguments = parser.parse_args()
    library, index = as_library(arguments.families), as_index(arguments.proteins)
    everyone, lengths = range(index.distinct), index.lengths
    families = np.arange(len(library))
    plans = plan_families(library.measures(), library.statistics, library.cutoffs("tc")[:, 0])
    chosen = families[plans.routes == Route.CHAIN][:: arguments.every]
    columns = library.lengths[chosen]
    cells = columns.sum() * lengths.sum()

    def run(route: Route, **changes: object) -> tuple[Pairs, Tally]:
        changed = Plans.of([replace(plans[n], route=route, **changes) for n in families])
        tally = Tally(len(library))
        return Cascade(library, changed, index).run(chosen, everyone, 1, tally), tally

    def scoring(scorer: type, pairs: Pairs) -> float:
        limit = same_limit(len(library), None, 1e9)
        return scorer(library, index, Settings()).score(pairs, limit, Detail.COORDINATES)[1].sum()

    def cells_in(pairs: Pairs) -> int:
        return library.lengths[families_in(pairs)] @ lengths[sequences_in(pairs)]

    members, exact = run(Route.EXACT, viterbi=-np.inf, forward=-np.inf)
    floor = scoring(PyhmmerScorer, members)
    unit = (scoring(PyhmmerScorer, every_pair(chosen, np.array(everyone))) - floor) / cells
    slope, base = np.polyfit(columns, exact.family_seconds[chosen] / lengths.sum(), 1)
    _, chain = run(Route.CHAIN)
    passed_cells = chain.passed["chain"] * columns.mean() * lengths.mean()
    indexing = min(stopwatch(lambda: make_words(index.database, everyone)) for _ in range(3))
    _, words = run(Route.WORDS, words=WordBits(8, 14, 6))
    seconds = {
        "CHAIN_COLUMN": chain.seconds["chain"] / cells,
        "LATER_COLUMN": sum(chain.seconds[stage] for stage in STAGES[2:]) / passed_cells,
        "EXACT_COLUMN": slope,
        "EXACT_BASE": base,
        "WORD_COLUMN": (words.seconds["words"] - indexing) / cells,
        "PYHMMER_MEMBER": floor / cells_in(members),
        "NATIVE_MEMBER": scoring(NativeScorer, members) / cells_in(members),
    }
    print(f"{machine()}; the unit is {unit * 1e9:.3f} ns")
    for name, each in seconds.items():
        print(f"{name} = {each / unit:.2g}")


if __name__ == "__main__":
    main()
