"""MMseqs2's profile search with the same families. It cannot read HMMER's models, so each profile
is made from 300 sequences that its HMM emits. Only reading the proteins and searching are timed."""

import shutil
from pathlib import Path

from harness import Timing, emitted_rows, rows, timed

from possum.families.sources import read_families


def run_mmseqs(
    hmms: Path, fasta: Path, folder: Path, threads: int
) -> tuple[Timing, set[tuple[str, str]]]:
    work = folder / "mmseqs"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    names = []
    with (work / "seeds.sto").open("w") as file:
        for number, hmm in enumerate(read_families(str(hmms))):
            file.write(f"# STOCKHOLM 1.0\n#=GF ID f{number}\n")
            file.writelines(f"f{number}_{n} {row}\n" for n, row in enumerate(emitted_rows(hmm)))
            file.write("//\n")
            names.append(hmm.name)
    seeds, profiles, proteins, hits = (work / name for name in ("seeds", "profiles", "db", "hits"))
    timed(["mmseqs", "convertmsa", work / "seeds.sto", seeds, "--identifier-field", 0])
    timed(["mmseqs", "msa2profile", seeds, profiles])
    cpu = ["--threads", threads]
    steps = [
        ["createdb", fasta, proteins],
        ["search", profiles, proteins, hits, work / "tmp", "-s", 7.5, "--max-seqs", 10_000, *cpu],
        [
            "convertalis",
            profiles,
            proteins,
            hits,
            work / "table",
            "--format-output",
            "query,theader",
            *cpu,
        ],
    ]
    timings = [timed(["mmseqs", *step]) for step in steps]
    total = Timing(
        sum(t.seconds for t in timings),
        max(t.peak_mb for t in timings),
        sum(t.cpu_seconds for t in timings),
    )
    return total, {
        (names[int(row[0][1:].partition("_")[0])], row[1].strip('"'))
        for row in rows(work / "table")
    }
