"""Makes the tables of whole libraries in docs/performance.md, in some hours on two cores.

DATA holds pfam2766, tigrfam1000, kofam204, ecoli-k12 and a folder `proteomes`, in any of its
folders. The synthetic libraries need 30 GB in TMPDIR. HMMER's programs and py-spy have to be on the
PATH.
"""

import argparse
import os
import re
import statistics
import tempfile
from pathlib import Path

from harness import POSSUM, Timing, files, machine, rows, run_pyhmmer, timed, write_fasta
from speed import compare
from synthetic_library import write_synthetic_library

from possum.simd import instruction_set

SHORT_RUNS = 9  # of each side in turn, where one takes seconds at most
SAMPLES_PER_SECOND = 200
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
    def __init__(self, name: str, families: str, folder: Path, threads: int) -> None:
        self.name, self.folder, self.threads = name, folder, threads
        self.hmms, self.library = folder / f"{name}.hmm", folder / f"{name}.pslib"
        write_synthetic_library(families, 20_000, self.hmms)
        build = [*POSSUM, "build", self.hmms, "-o", self.library]
        os.sync()
        ours = timed([*build, "--cpu", threads])
        os.sync()
        self.show("`build`, against `hmmpress`", timed(["hmmpress", self.hmms]), ours, "")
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

    def search(self, cutoff: str, fasta: Path, *flags: object) -> list[object]:
        return [
            *POSSUM,
            "hmmsearch",
            *self.arguments("ours", f"--cut_{cutoff}", *flags),
            self.library,
            fasta,
        ]

    def against_pyhmmer(self, cutoff: str, fasta: Path, *sensitivities: str) -> float:
        """Time each sensitivity, on AVX2 too, and return pyhmmer's seconds."""
        theirs = run_pyhmmer(self.hmms, fasta, self.folder / "theirs", cutoff, self.threads)
        for sensitivity in sensitivities:
            command = self.search(
                cutoff, fasta, "--sensitivity", sensitivity, "--cpu", self.threads
            )
            ours = sorted(timed(command) for _ in range(3))[1]
            verdict = compare(self.folder / "theirs", self.folder / "ours")
            work = f"{fasta.stem}, `--cut_{cutoff}`, {sensitivity}"
            self.show(work, theirs, ours, verdict)
            if instruction_set() == "avx512":
                self.show(f"{work}, AVX2", theirs, timed(["env", "POSSUM_SIMD=avx2", *command]), "")
        return theirs.seconds

    def against_hmmscan(self, fasta: Path, *flags: str) -> None:
        given = [*flags, "--cpu", self.threads]
        commands = (
            ["hmmscan", *self.arguments("theirs", *given), self.hmms, fasta],
            [*POSSUM, "hmmscan", *self.arguments("ours", *given), self.library, fasta],
        )
        runs = zip(*([*map(timed, commands)] for _ in range(SHORT_RUNS)), strict=True)
        theirs, ours = map(statistics.median_low, runs)
        expected, found = (rows(self.folder / f"{stem}.domtbl") for stem in ("theirs", "ours"))
        verdict = f"{sum(row in found for row in expected)} of {len(expected)} domains"
        self.show(f"`hmmscan {' '.join(flags)}`, {fasta.stem} proteins", theirs, ours, verdict)


def main(data: Path, threads: int, folder: Path) -> None:
    print(machine(), flush=True)
    genome = folder / "genome.faa"
    write_fasta(files(data, "ecoli-k12"), genome)
    human = folder / "human.faa"
    write_fasta(files(data, "human"), human)
    pfam = Library("Pfam", files(data, "pfam2766")[0], folder, threads)
    theirs = pfam.against_pyhmmer("ga", genome, "default", "fast")
    pfam.against_pyhmmer("ga", every_nth(human, human.read_text().count("\n>") // 8), "default")
    pfam.against_pyhmmer("ga", every_nth(genome, 250), "default")
    pfam.against_hmmscan(every_nth(genome, 1), "--cut_ga")
    pfam.against_hmmscan(every_nth(genome, 10), "-E", "1e-5")
    tigrfam = Library("TIGRFAM", files(data, "tigrfam1000")[0], folder, threads)
    theirs += tigrfam.against_pyhmmer("tc", genome, "default")
    kofam = Library("KOfam", files(data, "kofam204")[0], folder, threads)
    theirs += kofam.against_pyhmmer("tc", genome, "default")
    libraries = ",".join(str(each.library) for each in (pfam, kofam, tigrfam))
    job = [
        *POSSUM,
        "annotate",
        "--cut_tc",
        libraries,
        genome,
        "-o",
        folder / "annotation",
        "--report",
    ]
    ours = sorted(timed([*job, "--cpu", threads]) for _ in range(2))[0]
    print(f"annotate with all three: {ours.seconds:.1f} s; pyhmmer's searches: {theirs:.0f} s")
    print("| Work | Serial part | Share | Gain on 32 cores, at most |")
    for work, command in {
        "Pfam, genome": pfam.search("ga", genome),
        "TIGRFAM, genome": tigrfam.search("tc", genome),
    }.items():
        print(f"| {work} | {serial_share(command, folder)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cpu", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(arguments.data, arguments.cpu, Path(temporary))
