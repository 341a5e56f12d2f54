"""Checks family comparison against HH-suite and Pfam's clans."""

import argparse
import itertools
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import hhsearch_baseline
import numpy as np
from harness import POSSUM, emitted_rows, machine, rows, timed

import possum
from possum.comparison.related_pairs import RELATED
from possum.families.sources import read_seed_files
from possum.families.tables.clans import read_clans
from possum.library.cache import as_library
from possum.pssm.alphabets import PROTEIN
from possum.pssm.substitutions import effective_sequences

PRECISION = 0.95
Pair = tuple[str, str]


def against_hhalign(library: possum.Library, pairs: list[Pair], folder: Path) -> None:
    sure = shared = 0
    stored = as_library(library)
    for a, b in pairs:
        for name, file in ((a, "a.a3m"), (b, "b.a3m")):
            # hhalign takes HMMER's models badly, so it gets sequences that they emit.
            emitted = emitted_rows(stored.hmm(stored.find(name)))
            (folder / file).write_text("".join(f">s{n}\n{x}\n" for n, x in enumerate(emitted)))
        subprocess.run(
            ["hhalign", "-i", "a.a3m", "-t", "b.a3m", "-atab", "table", "-o", "out", "-v", "0"],
            cwd=folder,
            check=True,
        )
        table = re.findall(r"(?m)^ *(\d+) +(\d+) ", (folder / "table").read_text())
        theirs = {(int(i), int(j)) for i, j in table}
        posteriors = possum.compare(library, library, family_a=a, family_b=b).posteriors
        ours = {(i + 1, j + 1) for i, j in np.argwhere(posteriors > 0.8).tolist()}
        sure, shared = sure + len(ours), shared + len(ours & theirs)
    print(f"{len(pairs)} pairs: hhalign aligns {shared / sure:.1%} of {sure} column pairs over 0.8")


def against_hhmake(seeds: str, folder: Path) -> None:
    ours, theirs = [], []
    for seed in read_seed_files(seeds):
        codes = np.array([np.frombuffer(bytes(row), np.uint8) for row in seed.parse().alignment])
        residues = PROTEIN.letter_of_code[codes]
        residues = residues[:, (residues < 20).mean(axis=0) > 0.5]
        letters = ("".join((PROTEIN.letters + "-")[x] for x in row) for row in residues)
        (folder / "seed.a3m").write_text("".join(f">s{n}\n{x}\n" for n, x in enumerate(letters)))
        keep_all = ["-id", "100", "-diff", "inf", "-M", "a3m", "-v", "0"]
        subprocess.run(
            ["hhmake", "-i", "seed.a3m", "-o", "seed.hhm", *keep_all], cwd=folder, check=True
        )
        states = (folder / "seed.hhm").read_text().partition("\nHMM ")[2].splitlines()[4::3]
        theirs += [int(line.split()[7]) / 1000 for line in states[: residues.shape[1]]]
        ours += effective_sequences(residues, np.arange(residues.shape[1])).tolist()
    print(f"effective sequences in {len(ours)} columns: r = {np.corrcoef(ours, theirs)[0, 1]:.3f}")


def at_precision(ranked: Iterable[Pair], is_right: dict[Pair, bool]) -> int:
    """The most right pairs among the first ones, while they are still PRECISION of the judged."""
    right = np.cumsum([is_right[pair] for pair in ranked if pair in is_right])
    return int(right[right >= PRECISION * np.arange(1, len(right) + 1)].max(initial=0))


def listed_pairs(library: Path, pvalue: float, threads: int) -> tuple[float, list[Pair]]:
    table = library.with_name("pairs.tsv")
    timing = timed([*POSSUM, "compare", library, "--pvalue", pvalue, "--cpu", threads, "-o", table])
    return timing.seconds, [(a, b) for a, b, *_ in rows(table)[1:]]


def against_hhsearch(
    library: possum.Library, is_right: dict[Pair, bool], folder: Path, threads: int
) -> float:
    hhsearch_baseline.write_database(as_library(library), folder, threads)
    start = time.perf_counter()
    found = hhsearch_baseline.search_all(len(library), folder, threads)
    seconds = time.perf_counter() - start
    for measure, key in ("probability", lambda p: -found[p][0]), ("E-value", lambda p: found[p][1]):
        # A pair counts in the better of its two directions.
        ranked = (tuple(library[n].name for n in sorted(pair)) for pair in sorted(found, key=key))
        print(f"hhsearch by {measure}: {at_precision(dict.fromkeys(ranked), is_right)} right pairs")
    return seconds


def main(arguments: argparse.Namespace, folder: Path) -> None:
    print(machine())
    library = possum.build_library(arguments.families, folder / "lib")
    clans = read_clans(arguments.clans)
    clan_of = {family.name: clan for family in library if (clan := clans.of(family))}
    is_right = {(a, b): clan_of[a] == clan_of[b] for a, b in itertools.combinations(clan_of, 2)}
    print(f"{sum(is_right.values())} pairs of {len(library)} families share a clan")

    seconds, pairs = listed_pairs(folder / "lib", RELATED, arguments.cpu)
    right = [pair for pair in pairs if is_right.get(pair)]
    judged = sum(pair in is_right for pair in pairs)
    print(f"by default: {len(right)} right of {judged} with clans, in {seconds:.1f} s")
    _, more = listed_pairs(folder / "lib", 10 * RELATED, arguments.cpu)
    print(f"at {PRECISION:.0%}: {at_precision(more, is_right)} right pairs", flush=True)
    against_hhalign(library, right[:: max(1, len(right) // 20)][:20], folder)
    against_hhmake(arguments.seeds, folder)
    if not arguments.no_hhsearch:
        print(f"hhsearch takes {against_hhsearch(library, is_right, folder, arguments.cpu):.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for argument in ("families", "clans", "seeds"):
        parser.add_argument(argument)
    parser.add_argument("--cpu", type=int, default=2)
    parser.add_argument("--no-hhsearch", action="store_true", help="it takes most of the time")
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
