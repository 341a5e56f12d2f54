"""Holds the native scorer to pyhmmer, bit for bit, on real families and proteins.

Each family meets the proteins that pass HMMER's filters, in several guises: as they are, cut to
fragments, with odd letters, with other seeds, under --max, and for a model of 1 to 8 columns.
"""

import argparse
import os
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from harness import machine, write_fasta
from pyhmmer import plan7
from pyhmmer.easel import TextMSA, TextSequence

import possum
from possum import _native
from possum.database.build import as_index
from possum.families.alignments import AMINO
from possum.families.hmmer_filters import NO_FILTERS, HmmerFilters
from possum.families.record_batch import to_record
from possum.library.cache import as_library
from possum.pairs import pairs_of, sequences_in
from possum.parallel import ordered_map
from possum.scoring.base import Detail, Settings, same_limit
from possum.scoring.native import NativeScorer
from possum.scoring.pyhmmer import PyhmmerScorer
from possum.sequences.proteins import spell

LOWEST_SCORE = -1e9
# The settings of each guise.
GUISES = {
    "whole": Settings(),
    "fragments": Settings(HmmerFilters(0.2, 0.1, 1e-2)),
    "odd letters": Settings(HmmerFilters(0.1, 0.01, 1e-3), seed=7),
    "--max": Settings(NO_FILTERS, seed=123456789),
    "--nobias --nonull2": Settings(HmmerFilters(bias=False), null2=False, seed=1),
    "1 to 8 columns": Settings(NO_FILTERS),
}


def fragment(letters: str, generator: random.Random) -> str:
    start = generator.randrange(len(letters))
    return letters[start : start + generator.randint(1, 160)]


def with_odd_letters(letters: str, generator: random.Random) -> str:
    share = generator.choice([0.01, 0.05, 0.2])
    odd = (generator.choice("XXXBZUJO*") if generator.random() < share else x for x in letters)
    return "".join(odd)


def few_columns(hmm: plan7.HMM, generator: random.Random) -> plan7.HMM:
    """A model of an alignment of some residues that the family's consensus has."""
    piece = fragment(hmm.consensus.upper(), generator)[: generator.randint(1, 8)]
    rows = [TextSequence(name=f"s{n}", sequence=piece) for n in range(3)]
    alignment = TextMSA(name=hmm.name, sequences=rows).digitize(AMINO)
    return plan7.Builder(AMINO).build_msa(alignment, plan7.Background(AMINO))[0]


def compare(library, family, index, settings, isas) -> Counter[str]:
    pairs = pairs_of(family, np.arange(index.distinct))
    given = pairs, same_limit(len(library), LOWEST_SCORE), Detail.ALIGNMENTS
    judged, _ = PyhmmerScorer(library, index, settings).score(*given)
    expected = judged.contents()
    counts = Counter(pairs=len(expected), sampled=int((judged.pairs["clustered"] > 0).sum()))
    # A limit among the scores lets near misses stop early.
    middle = float(np.median(judged.pairs["score"])) if len(judged) else 0
    for isa in isas:
        scorer = NativeScorer(library, index, settings, isa)
        found = scorer.score(*given)[0].contents()
        counts["handed over"] = scorer.pairs_handed_over
        wrong = {key for key in {*found, *expected} if found.get(key) != expected.get(key)}
        if isa == isas[0]:
            kept, _ = scorer.score(pairs, same_limit(len(library), middle), Detail.SCORES)
            scores = {row for row in judged.pairs[["key", "score"]].tolist() if row[1] >= middle}
            wrong |= {key for key, _ in scores ^ set(kept.pairs[["key", "score"]].tolist())}
        for key in wrong:
            counts["differ"] += 1
            letters = spell(index.codes_of(sequences_in(key)))
            print(f"{isa}, {settings}: {library[family].name}, {letters}")
    return counts


def check_family(library, family, index, arguments) -> dict[str, Counter[str]]:
    generator, isas = random.Random(family), arguments.isa
    everyone = range(index.distinct)
    hits, _ = NativeScorer(library, index, Settings()).score(
        pairs_of(family, np.array(everyone)), same_limit(len(library), LOWEST_SCORE), Detail.SCORES
    )
    near = sequences_in(hits.keys).tolist()
    near = generator.sample(near, min(len(near), arguments.most))
    letters = [spell(index.codes_of(n)) for n in near]
    others = [spell(index.codes_of(generator.choice(everyone))) or "M" for _ in range(20)]
    proteins = {
        "whole": letters + others,
        "fragments": [fragment(own, generator) for own in letters + others],
        "odd letters": [with_odd_letters(own, generator) for own in letters[::2] + others],
        "--max": others,
        "--nobias --nonull2": letters[::4] + others,
        "1 to 8 columns": letters[:5] + others,
    }
    counts = {}
    with tempfile.TemporaryDirectory() as folder:
        fasta, tiny = Path(folder, "proteins.faa"), Path(folder, "tiny.hmm")
        tiny.write_bytes(to_record(few_columns(library.hmm(family), generator)))
        for guise, settings in GUISES.items():
            # The first protein shows that the others are no DNA.
            fasta.write_text("".join(f">p\n{own}\n" for own in ["EFILPQ" * 9, *proteins[guise]]))
            own = library, family
            if guise == "1 to 8 columns":
                own = as_library(tiny), 0
            counts[guise] = compare(*own, as_index(fasta), settings, isas)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", required=True, help="HMM files")
    parser.add_argument("--proteins", nargs="+", required=True, help="searched as one")
    parser.add_argument("--every", type=int, default=1, help="use only every Nth family")
    parser.add_argument("--most", type=int, default=200, help="proteins for one family")
    parser.add_argument("--isa", nargs="+", default=_native.instruction_sets())
    parser.add_argument("--cpu", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    possum.errors.log.disabled = True  # the same name for every protein is intended
    print(machine())
    totals = {guise: Counter() for guise in GUISES}
    with tempfile.TemporaryDirectory() as folder:
        write_fasta(arguments.proteins, Path(folder, "proteins.faa"))
        index = as_index(Path(folder, "proteins.faa"))
        library = as_library(arguments.families)
        families = range(0, len(library), arguments.every)
        for counts in ordered_map(
            lambda family: check_family(library, family, index, arguments), families, arguments.cpu
        ):
            for guise, own in counts.items():
                totals[guise].update(own)
    totals["all"] = sum(totals.values(), Counter())
    for guise, own in totals.items():
        print(
            f"{guise}:",
            ", ".join(f"{own[k]:,} {k}" for k in ("pairs", "sampled", "handed over", "differ")),
        )
    sys.exit(totals["all"]["differ"] > 0)


if __name__ == "__main__":
    main()
