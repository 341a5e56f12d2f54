"""Makes the table of smaller libraries in docs/performance.md, in half an hour on two cores.

DATA holds the files that are named below, in any of its folders, and a folder `proteomes`.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from harness import files, machine, rows, write_fasta
from speed import Benchmark, Work

# Families, proteins, threshold, and the variants of speed.py that share the baseline.
ROWS = [
    ("tigrfam1000", "proteomes", "tc", ["default"]),
    ("tigrfam436", "proteomes", "tc", ["default"]),
    ("kofam204", "proteomes", "tc", ["default"]),
    ("tigrfam1000", "ecoli-k12", "tc", ["default", "unbuilt"]),
    ("pfam1000", "ecoli-k12", "ga", ["default", "unbuilt"]),
    ("pfam1000", "human", "ga", ["default"]),
    ("pfam1000", "proteomes", "tc", ["default", "members", "fast", "max", "exact"]),
    ("defensefinder295", "proteomes", "ga", ["default"]),
    ("padloc336", "proteomes", "none", ["default"]),
    ("padloc336", "proteomes", "E=1e-5", ["default"]),
    ("pfam1000", "proteomes", "none", ["default"]),
]
WAYS = {
    "default": "",
    "unbuilt": "from the HMM file",
    "members": "`--members-only`",
    "fast": "`--sensitivity fast`",
    "max": "`--sensitivity max`",
    "exact": "`--sensitivity exact`",
}


def measure(data: Path, row: tuple, cpus: list[int], every: int, folder: Path) -> None:
    families, proteins, threshold, variants = row
    fasta = folder / "chosen.faa"
    write_fasta(files(data, proteins), fasta, 1 if proteins == "ecoli-k12" else every)
    work = Benchmark(Work(files(data, families)[0], [str(fasta)], threshold), folder)
    cells: dict[str, list[str]] = {variant: [] for variant in variants}
    recalls, baselines = {}, []
    for threads in cpus:
        baselines.append(work.baseline(threads).seconds)
        for variant in variants:
            timing, verdict = work.variant(variant, threads)
            cells[variant].append(f"{baselines[-1] / timing.seconds:.1f}x")
            recalls[variant] = re.search(r"recall ([\d.]+%)", verdict)[1].replace(".000", "")
            times = f"{timing.seconds:.1f} s against {baselines[-1]:.1f} s"
            print(row[:3], variant, threads, times, verdict, file=sys.stderr, flush=True)
    flags = f"`{' '.join(work.flags)}`" if work.flags else "none"
    hits = f"{len(rows(f'{work.truth}.tbl')):,}"
    for variant, ratios in cells.items():
        way = ", ".join(filter(None, [flags, WAYS[variant]]))
        line = [families, proteins, way, hits, f"{baselines[0]:.0f} s", *ratios, recalls[variant]]
        print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cpu", type=int, nargs="+", default=[2])
    parser.add_argument("--every", type=int, default=1, help="protein of the larger sets")
    arguments = parser.parse_args()
    threads = [f"{count} thread{'s' * (count > 1)}" for count in arguments.cpu]
    titles = ["Families", "Proteins", "Threshold", "Hits", "pyhmmer", *threads, "Recall"]
    print(f"{machine()}\n\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for row in ROWS:
        with tempfile.TemporaryDirectory() as temporary:
            measure(arguments.data, row, arguments.cpu, arguments.every, Path(temporary))
