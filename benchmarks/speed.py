"""Times possum against unfiltered pyhmmer, as whole processes, and compares their tables."""

import argparse
import json
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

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

import possum
from possum.database.build import as_index
from possum.search.engine import Engine
from possum.search.options import Options
from possum.search.scheduler import Candidates

HIT_EVALUES, DOMAIN_EVALUES, C_EVALUE = (4, 7), (6, 11, 12), 11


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
    return (
        f"recall {recall:.3%} ({lost.total()} of {len(expected):,} hits lost); rows that differ or "
        f"are extra: {(hits(got) - hits(expected)).total()} hits, "
        f"{(domains(found) - domains(truth)).total()} domains (besides c-Evalues after a lost hit)"
    )


def floor_seconds(library: Path, fasta: Path, truth: Path, options: Options) -> float:
    """The rerun on the true hits alone, on one thread."""
    index = as_index(fasta)
    engine = Engine(possum.open_library(library), index, options, len(index), 1)
    sequence_of = {
        index._header(record)[0]: sequence
        for sequence in range(index.distinct)
        for record in index._records_of(sequence)
    }
    members: dict[str, set[int]] = {}
    for row in rows(f"{truth}.tbl"):
        members.setdefault(row[2], set()).add(sequence_of[row[0]])
    start = time.perf_counter()
    for number, family in enumerate(engine.library):
        if family.name in members:
            engine.search(Candidates(number, np.array(sorted(members[family.name])), None))
    return time.perf_counter() - start


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="an HMM file")
    parser.add_argument("sequences", nargs="+", help="protein files, searched as one")
    parser.add_argument("--threshold", default="tc", help="tc, nc, ga, E=1e-5, T=40 or none")
    parser.add_argument("--cpu", type=int, nargs="+", default=[1], help="thread counts to try")
    parser.add_argument("--first", type=int, help="use only the first families")
    parser.add_argument("--every", type=int, default=1, help="use only every Nth family")
    parser.add_argument("--unbuilt", action="store_true", help="give possum the HMM file itself")
    parser.add_argument("--no-floor", action="store_true", help="do not measure the floor")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs and tables")
    return parser.parse_args()


def show(label: str, timing: Timing, baseline: Timing) -> None:
    ratio = baseline.seconds / timing.seconds
    print(f"  {label}: {timing.seconds:.1f} s, {ratio:.2f}x, peak {timing.peak_mb:.0f} MB")


def benchmark(arguments: argparse.Namespace, folder: Path) -> None:
    hmms, fasta, library = folder / "models.bin", folder / "proteins.faa", folder / "models.pslib"
    truth, found, summary = folder / "pyhmmer", folder / "possum", folder / "summary.json"
    write_binary_hmms(
        arguments.families, hmms, arguments.threshold, arguments.first, arguments.every
    )
    write_fasta(arguments.sequences, fasta)
    timed([*POSSUM, "build", hmms, "-o", library])
    name, _, value = arguments.threshold.partition("=")
    flags = [f"-{name}", value] if value else [] if name == "none" else [f"--cut_{name}"]
    options = {name: float(value)} if value else {} if name == "none" else {"cutoff": name}
    search = [*POSSUM, "hmmsearch", *flags, "--summary", summary]
    search += ["--tblout", f"{found}.tbl", "--domtblout", f"{found}.domtbl"]
    print(machine())
    for threads in arguments.cpu:
        print(f"{threads} thread(s)", flush=True)
        baseline = run_pyhmmer(hmms, fasta, truth, arguments.threshold, threads)
        show("pyhmmer", baseline, baseline)
        families = arguments.families if arguments.unbuilt else library
        show("possum", timed([*search, "--cpu", threads, families, fasta]), baseline)
        print(f"  {compare(truth, found)}")
        stages = json.loads(summary.read_text())["stage_seconds"]
        total = sum(stages.values())
        print("  stages:", ", ".join(f"{stage} {s / total:.0%}" for stage, s in stages.items()))
        if threads == arguments.cpu[0] and not arguments.no_floor:
            floor = floor_seconds(library, fasta, truth, Options(**options))
        if not arguments.no_floor:
            limit = baseline.seconds * threads / max(floor, 1e-9)
            print(f"  floor: {floor:.1f} s on one thread, a limit of {limit:.1f}x")
        sys.stdout.flush()


if __name__ == "__main__":
    given = parse_arguments()
    with tempfile.TemporaryDirectory() as temporary:
        place = given.keep or Path(temporary)
        place.mkdir(parents=True, exist_ok=True)
        benchmark(given, place)
