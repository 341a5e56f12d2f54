"""Makes the tables of whole libraries in docs/performance.md, in about an hour on two cores.

DATA holds pfam2766, tigrfam1000, kofam204, ecoli-k12 and a folder `proteomes`, in any of its
folders. The synthetic libraries need 30 GB in TMPDIR. HMMER's programs and py-spy have to be on the
PATH.
"""

import argparse
import os
import re
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import POSSUM, Timing, files, machine, rows, run_pyhmmer, timed, write_fasta
from speed import compare
from synthetic_library import write_synthetic_library

from possum.simd import instruction_set

# The real families of each synthetic library, its size, and its cutoff.
LIBRARIES = {
    "Pfam": ("pfam2766", 53_275, "ga"),
    "TIGRFAM": ("tigrfam1000", 20_000, "tc"),
    "KOfam": ("kofam204", 20_000, "tc"),
}
SHORT_RUNS = 5  # of each side in turn, where one takes seconds at most
SAMPLES_PER_SECOND = 200
ON_AVX2 = ["env", "POSSUM_SIMD=avx2"] if instruction_set() == "avx512" else []
# The command, which also writes its main thread's processor time to a file.
MAIN_THREAD = """
import os, pathlib, sys, time
from possum import cli
record, leave = pathlib.Path(sys.argv.pop(1)), os._exit
os._exit = lambda status: (record.write_text(str(time.thread_time())), leave(status))
cli.main()
"""


def every_nth(fasta: Path, count: int) -> Path:
    records = fasta.read_text().split("\n>")[1:]
    step, output = len(records) // count, fasta.with_name(f"{count}.faa")
    output.write_text("".join(f">{record}\n" for record in records[step // 2 :: step][:count]))
    return output


def pairs_in(stem: Path) -> set[tuple[str, str]]:
    return {(row[2], row[0]) for row in rows(f"{stem}.tbl")}


def serial_share(command: list[object], folder: Path) -> str:
    """What more cores cannot shorten: the main thread's processor time, the others' under Python's
    lock, and that of a task that runs alone. The whole is the time on one thread."""
    record = folder / "record"

    def sampled(pattern: str, *flags: str) -> float:
        sampler = ["py-spy", "record", "--nonblocking", "--format=raw", "-o", record, *flags]
        # py-spy fails if the process ends while it is being read.
        timed(
            [
                "sh",
                "-c",
                '"$@"; true',
                "sh",
                *sampler,
                "-r",
                SAMPLES_PER_SECOND,
                "--",
                *command,
                "--cpu=1",
            ]
        )
        stacks = (line.rpartition(" ") for line in record.read_text(errors="replace").splitlines())
        return (
            sum(int(n) for stack, _, n in stacks if re.search(pattern, stack)) / SAMPLES_PER_SECOND
        )

    timed([*POSSUM[:2], "-c", MAIN_THREAD, record, *command[len(POSSUM) :], "--cpu=2"])
    serial = float(record.read_text()) + sampled("_worker", "--gil") + sampled("indexed_words")
    whole = timed([*command, "--cpu=1"]).cpu_seconds
    gain = 1 / (serial / whole + (1 - serial / whole) / 32)
    return f"{serial:.2f} s of {whole:.1f} s | {serial / whole:.1%} | {gain:.0f}x"


class Library:
    def __init__(self, name: str, data: Path, folder: Path, threads: int) -> None:
        self.name, self.folder, self.threads = name, folder, threads
        self.hmms, self.library = folder / f"{name}.hmm", folder / f"{name}.pslib"
        families, count, self.cutoff = LIBRARIES[name]
        if not self.hmms.exists():
            write_synthetic_library(files(data, families)[0], count, self.hmms)
        build = [*POSSUM, "build", self.hmms, "-o", self.library]
        os.sync()
        ours = timed([*ON_AVX2, *build, "--cpu", threads])
        os.sync()
        self.show("`build`, against `hmmpress`", timed(["hmmpress", "-f", self.hmms]), ours, "")
        os.sync()
        sizes = (f"{path.stat().st_size / 1e9:.1f} GB" for path in (self.hmms, self.library))
        print(f"{name}: an HMM file of {next(sizes)}, a library of {next(sizes)}", flush=True)

    def show(self, work: str, theirs: Timing, ours: Timing, verdict: str) -> None:
        times = (
            f"{theirs.seconds:.2f} s | {ours.seconds:.2f} s | {theirs.seconds / ours.seconds:.1f}x"
        )
        print(
            f"| {self.name} | {work} | {times} | {verdict} | peak {ours.peak_mb:.0f} MB", flush=True
        )

    def arguments(self, stem: str, *flags: object) -> list[object]:
        tables = [
            "--tblout",
            self.folder / f"{stem}.tbl",
            "--domtblout",
            self.folder / f"{stem}.domtbl",
        ]
        return ["-o", os.devnull, *tables, *flags]

    def search(self, fasta: Path, *flags: object) -> list[object]:
        return [
            *POSSUM,
            "hmmsearch",
            *self.arguments("ours", f"--cut_{self.cutoff}", *flags),
            self.library,
            fasta,
        ]

    def baseline(self, fasta: Path) -> Timing:
        return run_pyhmmer(self.hmms, fasta, fasta.with_suffix(""), self.cutoff, self.threads)

    def on_each_instruction_set(
        self, work: str, theirs: Timing, command: list[object], runs: int, verdict: Callable
    ) -> None:
        ours = statistics.median_low(timed([*ON_AVX2, *command]) for _ in range(runs))
        self.show(work, theirs, ours, verdict())
        if ON_AVX2:
            self.show(f"{work}, AVX-512", theirs, timed(command), verdict())

    def against_pyhmmer(self, fasta: Path, *sensitivities: str) -> Timing:
        """Time each sensitivity, and return pyhmmer's time."""
        theirs = self.baseline(fasta)
        verdict = partial(compare, fasta.with_suffix(""), self.folder / "ours")
        for sensitivity in sensitivities:
            command = self.search(fasta, "--sensitivity", sensitivity, "--cpu", self.threads)
            work = f"{fasta.stem}, `--cut_{self.cutoff}`, {sensitivity}"
            self.on_each_instruction_set(work, theirs, command, 3, verdict)
        return theirs

    def in_a_batch(self, genome: Path, of_genome: Timing, others: Path) -> None:
        """Time more genomes together with the first. pyhmmer's time adds up, so that of the first
        is not measured again."""
        theirs = of_genome._replace(seconds=of_genome.seconds + self.baseline(others).seconds)
        batch = self.folder / "batch.faa"
        batch.write_text(genome.read_text() + others.read_text())
        expected = pairs_in(genome.with_suffix("")) | pairs_in(others.with_suffix(""))

        def verdict() -> str:
            found = pairs_in(self.folder / "ours")
            return f"{len(found & expected)} of {len(expected)}, {len(found - expected)} others"

        command = self.search(batch, "--cpu", self.threads)
        self.on_each_instruction_set("a batch of genomes", theirs, command, 1, verdict)

    def against_hmmscan(self, fasta: Path, *flags: str) -> None:
        given = [*flags, "--cpu", self.threads]
        commands = (
            ["hmmscan", *self.arguments("theirs", *given), self.hmms, fasta],
            [*ON_AVX2, *POSSUM, "hmmscan", *self.arguments("ours", *given), self.library, fasta],
        )
        runs = zip(*([*map(timed, commands)] for _ in range(SHORT_RUNS)), strict=True)
        theirs, ours = map(statistics.median_low, runs)
        expected, found = (rows(self.folder / f"{stem}.domtbl") for stem in ("theirs", "ours"))
        verdict = f"{sum(row in found for row in expected)} of {len(expected)} domains"
        self.show(f"`hmmscan {' '.join(flags)}`, {fasta.stem} proteins", theirs, ours, verdict)


def main(data: Path, names: list[str], threads: int, folder: Path) -> None:
    print(machine(), flush=True)
    genome, others = folder / "genome.faa", folder / "others.faa"
    write_fasta(files(data, "ecoli-k12"), genome)
    write_fasta(files(data, "proteomes")[2::7], others)
    for name in names:
        library = Library(name, data, folder, threads)
        if name == "Pfam":
            library.in_a_batch(genome, library.against_pyhmmer(genome, "default", "fast"), others)
            library.against_pyhmmer(every_nth(genome, 250), "default")
            library.against_hmmscan(every_nth(genome, 1), "--cut_ga")
            library.against_hmmscan(every_nth(genome, 10), "-E", "1e-5")
        else:
            library.against_pyhmmer(genome, "default")
        if name != "KOfam":
            print(f"| {name} | {serial_share(library.search(genome), folder)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--libraries", nargs="+", choices=LIBRARIES, default=[*LIBRARIES])
    parser.add_argument("--folder", type=Path, help="keep the synthetic libraries here")
    parser.add_argument("--cpu", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.folder or Path(temporary)
        main(arguments.data, arguments.libraries, arguments.cpu, folder)
