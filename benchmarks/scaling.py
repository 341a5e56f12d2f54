"""How time and memory grow with the residues and the families. Needs psutil and Linux."""

import argparse
import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from harness import POSSUM, machine, timed

from possum.families.sources import read_families
from possum.formats.hmm_files import to_record
from possum.formats.proteins import read_proteins, spell


def write_copies(proteins: str, copies: int, output: Path, first: int | None = None) -> Path:
    """Each copy has a twentieth of its residues replaced, so none has duplicates to skip."""
    random = np.random.default_rng(1)
    records = [(name, codes) for name, _, codes, *_ in read_proteins(proteins)][:first]
    original = np.frombuffer(b"".join(codes for _, codes in records), np.uint8)
    with output.open("w") as file:
        for copy in range(copies):
            changed, count = original.copy(), len(original) // 20
            changed[random.integers(len(changed), size=count)] = random.integers(20, size=count)
            letters, end = spell(changed.tobytes()), 0
            for name, codes in records:
                end += len(codes)
                file.write(f">{name}_{copy}\n{letters[end - len(codes) : end]}\n")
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


def search(label: str, library: Path, fasta: Path, threads: int = 1) -> None:
    command = [
        *POSSUM,
        "hmmsearch",
        "--cut_tc",
        f"--cpu={threads}",
        "-o",
        os.devnull,
        "--tblout",
        f"{library}.tbl",
    ]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*command, library, fasta], stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            memory = process.memory_info()
            peak = max(peak, memory.rss - memory.shared)
        time.sleep(0.02)
    assert process.returncode == 0
    print(
        f"{label}: {time.perf_counter() - start:.2f} s, {peak / 1e6:.0f} MB besides mapped files",
        flush=True,
    )


def main(arguments: argparse.Namespace, folder: Path) -> None:
    print(machine())
    few = write_library(arguments.families, arguments.few, arguments.few, folder / "few")
    search(f"{arguments.few} families, the proteins as given", few, Path(arguments.proteins))
    for copies in (1, 10):
        search(
            f"{arguments.few} families, {copies} mutated copies",
            few,
            write_copies(arguments.proteins, copies, folder / "p"),
        )
    some = write_copies(arguments.proteins, 1, folder / "p", 10_000)
    for count in (50, 500):
        search(
            f"{count} families, 10,000 proteins",
            write_library(arguments.families, count, 50, folder / "l"),
            some,
        )
    many = write_library(arguments.families, 25_000, 25_000, folder / "l")
    ten = write_copies(arguments.proteins, 1, folder / "p", 10)
    for threads in (1, 2):
        search(f"25,000 families, 10 proteins, {threads} thread(s)", many, ten, threads)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families")
    parser.add_argument("proteins")
    parser.add_argument("--few", type=int, default=5, help="families for the growing proteins")
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
