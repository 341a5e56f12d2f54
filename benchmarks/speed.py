"""Times possum against unfiltered pyhmmer, as whole processes, and compares their tables."""

import argparse
import json
import os
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import (
    POSSUM,
    Timing,
    machine,
    rows,
    run_pyhmmer,
    timed,
    write_binary_hmms,
    write_fasta,
)
from mmseqs_baseline import run_mmseqs

from possum.database.build import as_index
from possum.library.stored import read_library
from possum.pairs import distinct, pairs_of
from possum.search.options import Options
from possum.search.search import Search

HIT_EVALUES, DOMAIN_EVALUES, C_EVALUE = (4, 7), (6, 11, 12), 11
VARIANTS = ("default", "fast", "max", "exact", "avx2", "unbuilt", "members", "classify", "mmseqs")


def comparable(row: list[str], evalues: tuple[int, ...], masked: bool = False) -> tuple[str, ...]:
    """HMMER's programs, and possum, print an E-value near 1e-300 as 0 where pyhmmer does not."""
    return tuple(
        "" if masked and i == C_EVALUE else "0" if i in evalues and float(x) < 1e-290 else x
        for i, x in enumerate(row)
    )


def compare(truth: Path, found: Path) -> str:
    expected, got = (rows(f"{stem}.tbl") for stem in (truth, found))
    lost = Counter((r[2], r[0]) for r in expected) - Counter((r[2], r[0]) for r in got)
    shifted = {family for family, _ in lost}

    def hits(table: list[list[str]]) -> Counter[tuple[str, ...]]:
        return Counter(comparable(row, HIT_EVALUES) for row in table)

    def domains(stem: Path) -> Counter[tuple[str, ...]]:
        table = rows(f"{stem}.domtbl")
        return Counter(comparable(row, DOMAIN_EVALUES, row[3] in shifted) for row in table)

    recall = 1 - lost.total() / max(1, len(expected))
    wanted = [(row[3], row[0]) for row in rows(f"{truth}.domtbl")]
    domain_recall = 1 - sum(pair in lost for pair in wanted) / max(1, len(wanted))
    return (
        f"recall {recall:.3%} ({lost.total()} of {len(expected):,} hits lost), of domains "
        f"{domain_recall:.3%}; rows that differ or are extra: "
        f"{(hits(got) - hits(expected)).total()} hits, "
        f"{(domains(found) - domains(truth)).total()} domains (besides c-Evalues after a lost hit)"
    )


def floor_seconds(library: Path, fasta: Path, truth: Path, options: Options) -> float:
    """The scorer on the true hits alone, on one thread, with all that both tables need."""
    index = as_index(fasta)
    search = Search.of(read_library(library), index, options, len(index))
    sequence_of = {
        index.header(record).name: sequence
        for sequence in range(index.distinct)
        for record in index.records_of(sequence)
    }
    number_of = {name: number for number, (name, _, _) in enumerate(search.library.labels)}
    hits = np.array([(number_of[row[2]], sequence_of[row[0]]) for row in rows(f"{truth}.tbl")])
    pairs, start = distinct(pairs_of(*hits.T)), time.perf_counter()
    search.scorer.score(pairs, search.limits.for_scorer(), search.detail)
    return time.perf_counter() - start


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="an HMM file")
    parser.add_argument("sequences", nargs="+", help="protein files, searched as one")
    parser.add_argument("--threshold", default="tc", help="tc, nc, ga, E=1e-5, T=40 or none")
    parser.add_argument("--cpu", type=int, nargs="+", default=[1], help="thread counts to try")
    parser.add_argument("--first", type=int, help="use only the first families")
    parser.add_argument("--every", type=int, default=1, help="use only every Nth family")
    parser.add_argument("--variants", nargs="+", default=["default"], choices=VARIANTS)
    parser.add_argument("--libraries", nargs="+", default=[], help="calibrated ones, to time too")
    parser.add_argument("--no-floor", action="store_true", help="do not time the scorers alone")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs and tables")
    return parser.parse_args()


def show(label: str, timing: Timing, baseline: Timing) -> None:
    ratio = baseline.seconds / timing.seconds
    print(f"  {label}: {timing.seconds:.1f} s, {ratio:.2f}x", end="")
    print(f" (processor {timing.cpu_seconds:.1f} s, peak {timing.peak_mb:.0f} MB)", flush=True)


def compare_pairs(truth: Path, found: set[tuple[str, str]]) -> str:
    expected = {(row[2], row[0]) for row in rows(f"{truth}.tbl")}
    shared = len(expected & found)
    return f"recall {shared / len(expected):.3%}, precision {shared / max(1, len(found)):.3%}"


class Work(NamedTuple):
    families: str
    sequences: Sequence[str]
    threshold: str
    first: int | None = None
    every: int = 1


class Benchmark:
    def __init__(self, arguments: Work, folder: Path) -> None:
        self.folder, self.truth = folder, folder / "pyhmmer"
        self.hmms, self.fasta = folder / "models.bin", folder / "proteins.faa"
        self.library, self.families = folder / "models.pslib", arguments.families
        write_binary_hmms(
            arguments.families, self.hmms, arguments.threshold, arguments.first, arguments.every
        )
        write_fasta(arguments.sequences, self.fasta)
        timed([*POSSUM, "build", self.hmms, "-o", self.library])
        self.threshold = arguments.threshold
        name, _, value = arguments.threshold.partition("=")
        self.flags = [f"-{name}", value] if value else [] if name == "none" else [f"--cut_{name}"]
        self.options = {name: float(value)} if value else {} if name == "none" else {"cutoff": name}

    def baseline(self, threads: int) -> Timing:
        return run_pyhmmer(self.hmms, self.fasta, self.truth, self.threshold, threads)

    def search(self, families: object, flags: list[object], *env: str) -> tuple[Timing, str]:
        found, summary = self.folder / "possum", self.folder / "summary.json"
        command = [
            *POSSUM,
            "hmmsearch",
            *self.flags,
            *flags,
            "--summary",
            summary,
            "-o",
            os.devnull,
        ]
        command += [
            "--tblout",
            f"{found}.tbl",
            "--domtblout",
            f"{found}.domtbl",
            families,
            self.fasta,
        ]
        timing = timed(["env", *env, *command])
        stages = json.loads(summary.read_text())["stage_seconds"]
        shares = ", ".join(f"{stage} {s / sum(stages.values()):.0%}" for stage, s in stages.items())
        return timing, f"{compare(self.truth, found)}\n    stages: {shares}"

    def variant(self, name: str, threads: int) -> tuple[Timing, str]:
        cpu: list[object] = ["--cpu", threads]
        if name == "members":
            inputs = [self.library, self.fasta, "-o", self.folder]
            timing = timed([*POSSUM, "annotate", "--members-only", *self.flags, *cpu, *inputs])
            return timing, compare_pairs(
                self.truth, {(r[2], r[1]) for r in rows(self.folder / "members.tsv")[1:]}
            )
        if name == "classify":
            narrow, chains = self.folder / "narrow.pslib", self.folder / "chains.tsv"
            timed(
                [
                    *POSSUM,
                    "build",
                    "--method=published",
                    "--min-width=5",
                    "--max-width=8",
                    self.hmms,
                    "-o",
                    narrow,
                ]
            )
            timing = timed(
                [*POSSUM, "classify", "--pvalue=1e-4", *cpu, narrow, self.fasta, "-o", chains]
            )
            return timing, "the 100 best of each family: " + compare_pairs(
                self.truth, {(r[0], r[1]) for r in rows(chains)[1:]}
            )
        if name == "mmseqs":
            timing, pairs = run_mmseqs(self.hmms, self.fasta, self.folder, threads)
            return timing, compare_pairs(self.truth, pairs)
        if name == "unbuilt":
            with tempfile.TemporaryDirectory() as empty_cache:
                return self.search(self.families, cpu, f"XDG_CACHE_HOME={empty_cache}")
        if name == "avx2":
            return self.search(self.library, cpu, "POSSUM_SIMD=avx2")
        if name == "default":
            return self.search(self.library, cpu)
        if name in ("fast", "max", "exact"):
            return self.search(self.library, [*cpu, "--sensitivity", name])
        return self.search(name, cpu)


def benchmark(arguments: argparse.Namespace, folder: Path) -> None:
    work = Benchmark(Work(*(getattr(arguments, name) for name in Work._fields)), folder)
    print(machine())
    for threads in arguments.cpu:
        print(f"{threads} thread(s)", flush=True)
        baseline = work.baseline(threads)
        show("pyhmmer", baseline, baseline)
        for name in [*arguments.variants, *arguments.libraries]:
            timing, verdict = work.variant(name, threads)
            show(name, timing, baseline)
            print(f"    {verdict}", flush=True)
    if not arguments.no_floor:
        ours, theirs = (
            floor_seconds(
                work.library, work.fasta, work.truth, Options(**work.options, scorer=name)
            )
            for name in ("native", "pyhmmer")
        )
        print(f"true hits alone: native {ours:.1f} s, pyhmmer {theirs:.1f} s, {theirs / ours:.2f}x")


if __name__ == "__main__":
    given = parse_arguments()
    with tempfile.TemporaryDirectory() as temporary:
        place = given.keep or Path(temporary)
        place.mkdir(parents=True, exist_ok=True)
        benchmark(given, place)
