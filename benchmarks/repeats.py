"""Checks `possum repeats` on made proteins with two kinds of repeat, and on shuffled ones.

A made protein has the units of two of the named families, between random stretches. The families
emit them, or with --units-from they are the domains of a real protein.
"""

import argparse
import random
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pyhmmer
from pyhmmer.easel import Randomness, SequenceFile
from pyhmmer.plan7 import HMM

import possum
from possum.families.sources import read_families
from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND

FLANK = 10, 60  # the fewest and the most residues
Units = Callable[[HMM, int, random.Random], list[str]]


def emitted(hmm: HMM, count: int, generator: random.Random) -> list[str]:
    randomness = Randomness(generator.randrange(1, 2**31))
    return [hmm.emit_sequence(randomness).textize().sequence for _ in range(count)]


def real_units(hmms: list[HMM], path: str, fewest: int) -> dict[str, list[list[str]]]:
    """By family: the domains of each protein that has enough, stretched to the whole model."""
    with SequenceFile(path, digital=True, alphabet=hmms[0].alphabet) as file:
        proteins = file.read_block()
    found = defaultdict(list)
    for hmm, hits in zip(hmms, pyhmmer.hmmsearch(hmms, proteins), strict=True):
        for hit in hits.included:
            letters = proteins.indexed[hit.name].textize().sequence
            parts = [domain.alignment for domain in hit.domains.reported]
            spans = [(a.target_from - a.hmm_from, a.target_to + hmm.M - a.hmm_to) for a in parts]
            if len(spans) >= fewest:
                found[hmm.name].append([letters[max(0, start) : end] for start, end in spans])
    return found


def made_protein(
    families: list[HMM], units: Units, counts: list[int], generator: random.Random
) -> str:
    def flank() -> str:
        return "".join(generator.choices(AMINO_ACIDS[:20], BACKGROUND, k=generator.randint(*FLANK)))

    parts = [flank()]
    for hmm in families:
        parts += [*units(hmm, generator.randint(*counts), generator), flank()]
    return "".join(parts)


def has_both(found: possum.Repeats, families: list[HMM]) -> bool:
    lengths = [kind.length for kind in found.kinds]
    first, second = (
        {n for n, length in enumerate(lengths) if abs(length - hmm.M) <= 0.1 * hmm.M}
        for hmm in families
    )
    return bool(first and second) and len(first | second) > 1


def main(arguments: argparse.Namespace, fasta: Path) -> None:
    def repeats_in(proteins: list[str]) -> list[possum.Repeats]:
        fasta.write_text("".join(f">p{n}\n{letters}\n" for n, letters in enumerate(proteins)))
        return list(possum.repeats_of_each(fasta))

    hmms = [hmm for hmm in read_families(arguments.families) if hmm.name in arguments.names]
    generator, units = random.Random(arguments.seed), emitted
    if arguments.units_from:
        real = real_units(hmms, arguments.units_from, arguments.units[0])
        hmms = [hmm for hmm in hmms if hmm.name in real]

        def units(hmm: HMM, count: int, generator: random.Random) -> list[str]:
            return generator.choice(real[hmm.name])[:count]

    chosen = [generator.sample(hmms, 2) for _ in range(100)]
    proteins = [made_protein(families, units, arguments.units, generator) for families in chosen]
    right = sum(map(has_both, repeats_in(proteins), chosen))
    print(f"{len(hmms)} families: both kinds, with their lengths, in {right} of {len(proteins)}")
    shuffled = ["".join(generator.sample(letters, len(letters))) for letters in proteins * 5]
    wrong = sum(bool(found.kinds) for found in repeats_in(shuffled))
    print(f"a repeat in {wrong} of {len(shuffled)} shuffled proteins")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="a file of HMMs")
    parser.add_argument("names", nargs="+", help="of families whose model is one unit")
    parser.add_argument("--units", type=int, nargs=2, default=[4, 8], help="the fewest and most")
    parser.add_argument("--units-from", metavar="FASTA")
    parser.add_argument("--seed", type=int, default=1)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary, "proteins.faa"))
