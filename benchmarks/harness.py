"""What the benchmarks share: timing whole processes, and preparing inputs for pyhmmer."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from pyhmmer.plan7 import HMM

from possum.families.record_batch import to_record
from possum.families.sources import read_families
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import read_proteins, spell
from possum.simd import instruction_set

Lines = dict[str, list[tuple[float, float]]]

HERE = Path(__file__).parent
# -P keeps an unbuilt checkout in the working folder from hiding the installed package.
POSSUM = [sys.executable, "-P", "-m", "possum"]


class Timing(NamedTuple):
    seconds: float
    peak_mb: float  # resident, mapped files included
    cpu_seconds: float


def timed(command: Sequence[object]) -> Timing:
    start = time.perf_counter()
    errors = tempfile.TemporaryFile()  # noqa: SIM115
    process = subprocess.Popen(
        [str(word) for word in command], stdout=subprocess.DEVNULL, stderr=errors
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        errors.seek(0)
        sys.exit(f"failed: {process.args}\n{errors.read().decode()}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Timing(
        time.perf_counter() - start, usage.ru_maxrss / unit, usage.ru_utime + usage.ru_stime
    )


def machine() -> str:
    name = platform.machine()
    if Path("/proc/cpuinfo").exists():
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next((line.split(": ")[1] for line in lines if line.startswith("model name")), name)
    return f"{name}, {os.cpu_count()} cores, {instruction_set()}"


def files(data: Path, name: str) -> list[str]:
    """The compressed file of this name in any folder of ``data``, or those in a folder of it."""
    found = sorted([*data.rglob(f"{name}.*.gz"), *data.rglob(f"{name}/*.gz")])
    return [*map(str, found)] or sys.exit(f"{data}: holds no {name}")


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


def emitted_rows(hmm: HMM, count: int = 300) -> list[str]:
    """An alignment in the model's columns: its consensus, and sequences that it emits."""
    alignment = hmm.emit_alignment(count, randomness=1).textize()
    kept = [n for n, mark in enumerate(alignment.reference) if mark != "."]
    emitted = ("".join(row[column] for column in kept) for row in alignment.alignment)
    return [hmm.consensus.upper(), *emitted]


def write_fasta(paths: Sequence[str], output: Path, every: int = 1) -> None:
    proteins = chain.from_iterable(map(read_proteins, paths))
    with output.open("w") as file:
        for name, description, codes, *_ in islice(proteins, 0, None, every):
            file.write(format_fasta(name, description, spell(codes)))


def run_pyhmmer(hmms: Path, fasta: Path, stem: Path, threshold: str, threads: int) -> Timing:
    paths = [hmms, fasta, f"{stem}.tbl", f"{stem}.domtbl"]
    options = ["--cpu", threads, "--threshold", threshold]
    return timed([sys.executable, HERE / "pyhmmer_baseline.py", *paths, *options])


def rows(path: Path | str) -> list[list[str]]:
    with open(path) as file:
        return [line.split() for line in file if not line.startswith("#")]


def stopwatch(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def plot(path: Path, panels: Sequence[tuple[str, str, str, Lines]], logarithmic: str = "") -> None:
    """Each panel has a title, the titles of its axes, and its lines by name."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.4 * len(panels) + 0.6, 3.6), dpi=100, layout="constrained")
    for number, (title, x, y, lines) in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), number, title=title, xlabel=x, ylabel=y)
        for label, points in lines.items():
            axes.plot(*zip(*points, strict=True), marker="o", markersize=3, label=label)
        axes.set(**{f"{axis}scale": "log" for axis in logarithmic})
        axes.grid(color="0.9")
        axes.legend(fontsize=8)
    figure.savefig(path)
