"""Measures the constants of possum/planning/costs.py, on one thread."""

import argparse

import numpy as np
from harness import machine

from possum.database.build import as_index
from possum.filters.base import Tally
from possum.filters.cascade import Cascade
from possum.filters.engine import Engine, indexed_words
from possum.library.cache import as_library
from possum.pairs import Pairs, every_pair, families_in, sequences_in
from possum.planning.costs import WORD_BITS
from possum.planning.plans import Route
from possum.scoring.base import Detail, Settings, same_limit
from possum.scoring.native import NativeScorer
from possum.scoring.pyhmmer import PyhmmerScorer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="with a TC cutoff each")
    parser.add_argument("proteins")
    parser.add_argument(
        "--every", type=int, default=4, help="use only every Nth family; leave under 500"
    )
    arguments = parser.parse_args()
    library, index = as_library(arguments.families), as_index(arguments.proteins)
    everyone, lengths = range(index.distinct), index.lengths
    families = np.arange(len(library))
    engine = Engine(library, library.cutoffs("tc")[:, 0], "default")
    chosen = families[engine.plans.routes == Route.WORDS][:: arguments.every]
    columns = library.lengths[chosen]
    cells = columns.sum() * lengths.sum()

    def run(own: Engine) -> tuple[Pairs, Tally]:
        tally = Tally(len(library))
        return Cascade(own, index).run(chosen, everyone, 1, tally), tally

    def scoring(scorer: type, pairs: Pairs) -> float:
        limit = same_limit(len(library), None, 1e9)
        return scorer(library, index, Settings()).score(pairs, limit, Detail.COORDINATES)[1].sum()

    def cells_in(pairs: Pairs) -> int:
        return library.lengths[families_in(pairs)] @ lengths[sequences_in(pairs)]

    members, exact = run(Engine(library))
    floor = scoring(PyhmmerScorer, members)
    unit = (scoring(PyhmmerScorer, every_pair(chosen, np.array(everyone))) - floor) / cells
    slope, base = np.polyfit(columns, exact.family_seconds[chosen] / lengths.sum(), 1)
    _, words = run(engine)
    first_pass, indexed = Tally(len(library)), indexed_words(index.database, everyone, Tally(0))
    engine.first_stage(chosen, indexed, first_pass, is_first_pass=True)
    usual_cells = columns @ 2.0 ** (WORD_BITS - engine.plans.words[chosen, 0]) * lengths.sum()
    seconds = {
        "FIRST_PASS_COLUMN": first_pass.family_seconds.sum() / cells,
        "EXACT_COLUMN": slope,
        "EXACT_BASE": base,
        "WORD_COLUMN": words.family_seconds.sum() / usual_cells,
        "PYHMMER_MEMBER": floor / cells_in(members),
        "NATIVE_MEMBER": scoring(NativeScorer, members) / cells_in(members),
    }
    print(f"{machine()}; the unit is {unit * 1e9:.3f} ns")
    for name, each in seconds.items():
        print(f"{name} = {each / unit:.2g}")


if __name__ == "__main__":
    main()
