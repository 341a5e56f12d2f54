"""What the benchmarks share: timing whole processes, and preparing inputs for pyhmmer."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from possum.families.sources import read_families
from possum.formats.fasta import format_fasta
from possum.formats.hmm_files import to_record
from possum.formats.proteins import read_proteins, spell
from possum.simd import instruction_set

HERE = Path(__file__).parent
POSSUM = [sys.executable, "-m", "possum"]


class Timing(NamedTuple):
    seconds: float
    peak_mb: float  # resident, mapped files included


def timed(command: Sequence[object]) -> Timing:
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {process.args}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Timing(time.perf_counter() - start, usage.ru_maxrss / unit)


def machine() -> str:
    name = platform.machine()
    if Path("/proc/cpuinfo").exists():
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next((line.split(": ")[1] for line in lines if line.startswith("model name")), name)
    return f"{name}, {os.cpu_count()} cores, {instruction_set()}"


def write_binary_hmms(
    path: str, output: Path, cutoff: str = "", first: int | None = None, every: int = 1
) -> None:
    """The chosen families, without those that lack the cutoff."""
    attribute = {"tc": "trusted", "nc": "noise", "ga": "gathering"}.get(cutoff)
    with output.open("wb") as file:
        for hmm in islice(read_families(path), 0, first, every):
            if attribute and getattr(hmm.cutoffs, attribute) is None:
                print(f"leaving out {hmm.name}, which has no {cutoff}")
            else:
                file.write(to_record(hmm))


def write_fasta(paths: Sequence[str], output: Path) -> None:
    with output.open("w") as file:
        for path in paths:
            for name, description, codes in read_proteins(path):
                file.write(format_fasta(name, description, spell(codes)))


def run_pyhmmer(hmms: Path, fasta: Path, stem: Path, threshold: str, threads: int) -> Timing:
    files = [hmms, fasta, f"{stem}.tbl", f"{stem}.domtbl"]
    options = ["--cpu", threads, "--threshold", threshold]
    return timed([sys.executable, HERE / "pyhmmer_baseline.py", *files, *options])


def rows(path: Path | str) -> list[list[str]]:
    with open(path) as file:
        return [line.split() for line in file if not line.startswith("#")]
