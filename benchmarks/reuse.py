"""Times the result cache on a real genome."""

import argparse
import json
import os
import tempfile
from pathlib import Path

import numpy as np
from harness import POSSUM, Timing, machine, rows, timed

from possum.result_cache.entries import Entries
from possum.result_cache.partitions import FolderPartition
from possum.result_cache.parts import Part
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import read_proteins, spell
from possum.sequences.reading import Reading

CACHED, PER_RUN = 10_000_000, 50_000


class Trial:
    def __init__(self, library: str, cpus: int, folder: Path) -> None:
        self.library, self.cpus, self.folder = library, cpus, folder

    def proteins_of(self, genomes: list[Path], name: str) -> Path:
        with (self.folder / name).open("w") as file:
            for number, genome in enumerate(genomes):
                for protein in read_proteins(genome, Reading(call_genes=True)):
                    file.write(format_fasta(f"{number}_{protein.name}", "", spell(protein.codes)))
        return self.folder / name

    def search(self, name: str, fasta: Path, *flags: object) -> tuple[Timing, dict]:
        stem = self.folder / name
        outputs = [
            "-o",
            os.devnull,
            "--tblout",
            f"{stem}.tbl",
            "--domtblout",
            f"{stem}.domtbl",
            "--summary",
            stem,
        ]
        timing = timed(
            [
                *POSSUM,
                "hmmsearch",
                "--cut_ga",
                "--cpu",
                self.cpus,
                *outputs,
                *flags,
                self.library,
                fasta,
            ]
        )
        return timing, json.loads(stem.read_text())

    def cached(self, fasta: Path) -> None:
        cache = self.folder / "cache"
        plain, _ = self.search("plain", fasta)
        first, summary = self.search("first", fasta, "--result-cache", cache)
        again, _ = self.search("again", fasta, "--result-cache", cache)
        assert rows(self.folder / "again.domtbl") == rows(self.folder / "plain.domtbl")
        print(
            f"one genome: {plain.seconds:.1f} s; with an empty cache {first.seconds:.1f} s, "
            f"{summary['stage_seconds']['memory']:.2f} s of them in it; "
            f"all cached {again.seconds:.2f} s, {again.peak_mb:.0f} MB"
        )
        # The genome's own results under made-up keys, as many runs would have added them.
        (part,) = map(Part, cache.glob("*/*"))
        values, random = part.between(0, 2**64 - 1).values, np.random.default_rng(1)
        for _ in range(CACHED // PER_RUN):
            keys = random.integers(2**64, size=(PER_RUN, 2), dtype=np.uint64)
            FolderPartition(cache, part.facts).add(
                Entries(keys, values.take(random.integers(part.entries, size=PER_RUN)))
            )
        sizes = [path.stat().st_size for path in cache.glob("*/*")]
        timing, summary = self.search("again", fasta, "--result-cache", cache)
        print(
            f"among {CACHED:,} proteins in {len(sizes)} parts, "
            f"of {sum(sizes) / CACHED:.0f} bytes each: "
            f"{summary['remembered_proteins']:,} found "
            f"in {summary['stage_seconds']['memory']:.2f} s; "
            f"the whole run {timing.seconds:.2f} s, {timing.peak_mb:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="with GA cutoffs")
    parser.add_argument("genome", type=Path, help="as DNA")
    parser.add_argument("--cpu", type=int, default=2)
    arguments = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        trial = Trial(arguments.library, arguments.cpu, Path(temporary))
        trial.cached(trial.proteins_of([arguments.genome], "genome.faa"))
