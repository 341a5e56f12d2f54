"""Times a collection of simulated strains, one run for each, with a result cache and groups.

The first strain is a real genome. Each later one descends from a random earlier one: it changes
some of its proteins by a few residues, loses some, and gains as many from a pool of foreign ones.
pyhmmer's time grows with the residues alone, so it is measured on a few strains and scaled.
"""

import argparse
import random
import tempfile
from itertools import accumulate
from pathlib import Path

from harness import POSSUM, machine, plot, run_pyhmmer, timed
from speed import compare

from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import read_proteins, spell

CHANGED, EXCHANGED = 0.15, 0.02  # shares of a strain's proteins, against its parent's
MEAN_SUBSTITUTIONS = 0.01  # for each residue of a changed protein


def descendant(parent: list[str], pool: list[str], generator: random.Random) -> list[str]:
    def changed(letters: str) -> str:
        residues = list(letters)
        for _ in range(1 + int(generator.expovariate(1 / (MEAN_SUBSTITUTIONS * len(letters))))):
            residues[generator.randrange(len(letters))] = generator.choices(
                AMINO_ACIDS, BACKGROUND
            )[0]
        return "".join(residues)

    def inherited(letters: str) -> str:
        fate = generator.random()
        if fate < EXCHANGED:
            return generator.choice(pool)
        return changed(letters) if fate < EXCHANGED + CHANGED else letters

    return [*map(inherited, parent)]


def main(arguments: argparse.Namespace, folder: Path) -> None:
    def letters_in(path: str) -> list[str]:
        return [spell(protein.codes) for protein in read_proteins(path) if protein.codes]

    generator, strains = random.Random(1), [letters_in(arguments.genome)]
    pool = [letters for path in arguments.pool for letters in letters_in(path)]
    while len(strains) < arguments.strains:
        strains.append(descendant(generator.choice(strains), pool, generator))
    fasta, ours, theirs = folder / "strain.faa", folder / "ours", folder / "theirs"
    search = [*POSSUM, "hmmsearch", "--cut_ga", "--cpu", arguments.cpu, "-o", "/dev/null"]
    search += ["--tblout", f"{ours}.tbl", "--domtblout", f"{ours}.domtbl"]
    search += ["--result-cache", folder / "cache", arguments.library, fasta]
    print(machine(), flush=True)
    seconds, residues, rates = [], [], []
    for number, strain in enumerate(strains, 1):
        fasta.write_text(
            "".join(format_fasta(f"p{n}", "", letters) for n, letters in enumerate(strain))
        )
        seconds.append(timed(search).seconds)
        residues.append(sum(map(len, strain)))
        if number in (arguments.judged or [len(strains)]):
            baseline = run_pyhmmer(arguments.hmms, fasta, theirs, "ga", arguments.cpu).seconds
            rates.append(baseline / residues[-1])
            print(
                f"strain {number}: {seconds[-1]:.1f} s against {baseline:.1f} s; "
                f"{compare(theirs, ours)}",
                flush=True,
            )
    baselines = [count * sum(rates) / len(rates) for count in residues]
    size = sum(path.stat().st_size for path in folder.glob("cache/*/*")) / 1e6
    print(
        f"the first strain: {seconds[0]:.1f} s; "
        f"the median one: {sorted(seconds)[len(seconds) // 2]:.1f} s"
    )
    print(
        f"all: {sum(seconds):.0f} s against {sum(baselines):.0f} s, "
        f"{sum(baselines) / sum(seconds):.1f}x; the cache has {size:.0f} MB"
    )
    if arguments.plot:
        each = {"pyhmmer": [*enumerate(baselines, 1)], "possum": [*enumerate(seconds, 1)]}
        gains = (a / b for a, b in zip(accumulate(baselines), accumulate(seconds), strict=True))
        panels = [
            ("Each strain", "strain", "seconds", each),
            (
                "The collection so far",
                "strains",
                "times sooner",
                {"possum": [*enumerate(gains, 1)]},
            ),
        ]
        plot(arguments.plot, panels, "y")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hmms", type=Path, help="pressed, with GA cutoffs")
    parser.add_argument("library", help="built from them")
    parser.add_argument("genome", help="the first strain's proteins")
    parser.add_argument("pool", nargs="+", help="proteins that strains can gain")
    parser.add_argument("--strains", type=int, default=200)
    parser.add_argument(
        "--judged", type=int, nargs="+", help="strains for pyhmmer (default: the last)"
    )
    parser.add_argument("--cpu", type=int, default=2)
    parser.add_argument("--plot", type=Path)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
