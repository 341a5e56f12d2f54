"""How time and memory grow with the residues, families and genomes. Needs psutil and Linux."""

import argparse
import itertools
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import psutil
from harness import POSSUM, machine, timed

from possum.families.record_batch import to_record
from possum.families.sources import read_families
from possum.io.store import offsets_of
from possum.sequences.proteins import read_proteins, spell


def mutated_copies(proteins: str, first: int | None) -> Iterator[str]:
    """Each copy has a twentieth of its residues replaced, so none has duplicates to skip."""
    random = np.random.default_rng(1)
    records = [(name, codes) for name, _, codes, *_ in islice(read_proteins(proteins), first)]
    original = np.frombuffer(b"".join(codes for _, codes in records), np.uint8)
    starts = offsets_of([len(codes) for _, codes in records]).tolist()
    for copy in itertools.count():
        changed, count = original.copy(), len(original) // 20
        changed[random.integers(len(changed), size=count)] = random.integers(20, size=count)
        letters, spans = spell(changed.tobytes()), zip(records, pairwise(starts), strict=True)
        yield "".join(f">{name}_{copy}\n{letters[a:b]}\n" for (name, _), (a, b) in spans)


def write_copies(proteins: str, copies: int, output: Path, first: int | None = None) -> Path:
    with output.open("w") as file:
        file.writelines(islice(mutated_copies(proteins, first), copies))
    return output


def write_library(families: str, count: int, distinct: int, output: Path) -> Path:
    hmms = list(read_families(families))[:distinct]
    with output.with_suffix(".bin").open("wb") as file:
        for number in range(count):
            hmm = hmms[number % len(hmms)].copy()
            hmm.name += f"_{number // len(hmms)}"
            file.write(to_record(hmm))
    timed([*POSSUM, "build", output.with_suffix(".bin"), "-o", output])
    return output


def measure(label: str, *arguments: object) -> None:
    os.sync()  # so that writing the inputs does not compete with the search
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*POSSUM, *map(str, arguments)], stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            memory = process.memory_info()
            peak = max(peak, memory.rss - memory.shared)
        time.sleep(0.02)
    assert process.returncode == 0
    seconds = time.perf_counter() - start
    print(f"{label}: {seconds:.2f} s, {peak / 1e6:.0f} MB besides mapped files", flush=True)


def search(label: str, library: Path, fasta: Path, threads: int = 1) -> None:
    outputs = ["-o", os.devnull, "--tblout", f"{library}.tbl"]
    measure(label, "hmmsearch", "--cut_tc", f"--cpu={threads}", *outputs, library, fasta)


def residues(arguments: argparse.Namespace, folder: Path) -> None:
    for count, first in ((5, None), (500, 10_000)):
        library = write_library(arguments.families, count, count, folder / "library")
        for copies in (1, 10):
            fasta = write_copies(arguments.proteins, copies, folder / "proteins", first)
            search(f"{count} families, {copies} x {first or 'all'} proteins", library, fasta)


def families(arguments: argparse.Namespace, folder: Path) -> None:
    library = write_library(arguments.families, 25_000, 25_000, folder / "library")
    ten = write_copies(arguments.proteins, 1, folder / "proteins", 10)
    for threads in (1, 2):
        search(f"25,000 families, 10 proteins, {threads} thread(s)", library, ten, threads)


def genomes(arguments: argparse.Namespace, folder: Path) -> None:
    library = write_library(arguments.families, 20, 20, folder / "library")
    paths = [folder / f"genome{number}.faa" for number in range(1000)]
    for path, text in zip(paths, mutated_copies(arguments.proteins, 4000), strict=False):
        path.write_text(text)
    for count in (100, 1000):
        inputs = [library, *paths[:count], "-o", folder / f"tables{count}"]
        measure(f"20 families, {count} genomes of 4,000 proteins", "annotate", "--cpu=1", *inputs)


PARTS = {"residues": residues, "families": families, "genomes": genomes}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families")
    parser.add_argument("proteins")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    given = parser.parse_args()
    print(machine())
    for part in given.parts:
        with tempfile.TemporaryDirectory() as temporary:
            PARTS[part](given, Path(temporary))
