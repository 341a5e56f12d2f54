"""HH-suite's hhsearch on all pairs of a library, without secondary structure.

It cannot read HMMER's files, so hhmake gets sequences that each HMM emits.
"""

import itertools
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyhmmer.plan7 import HMM

from possum.library.stored import StoredLibrary

EMITTED_SEQUENCES = 60


def _write_ffindex(stem: Path, entries: Sequence[bytes]) -> None:
    """HH-suite's archive. The entries are named by their numbers."""
    stem.with_suffix(".ffdata").write_bytes(b"".join(entry + b"\0" for entry in entries))
    offsets = itertools.accumulate((len(entry) + 1 for entry in entries), initial=0)
    places = enumerate(zip(offsets, entries, strict=False))
    lines = (f"{n:06}\t{offset}\t{len(entry) + 1}\n" for n, (offset, entry) in places)
    stem.with_suffix(".ffindex").write_text("".join(lines))


def _emitted_a3m(hmm: HMM, name: str) -> str:
    """The consensus, and what `hmmemit -a` gives, with insertions in lower case."""
    emitted = hmm.emit_alignment(EMITTED_SEQUENCES, randomness=1).textize()
    rows = [hmm.consensus.upper()]
    for row in emitted.alignment:
        marked = zip(row, emitted.reference, strict=True)
        rows.append("".join(x.lower().strip("-") if mark == "." else x for x, mark in marked))
    return "".join(f">{name}\n{row}\n" for row in rows)


def write_database(library: StoredLibrary, folder: Path, threads: int) -> None:
    def make(number: int) -> tuple[bytes, bytes]:
        a3m, hhm = folder / f"{number}.a3m", folder / f"{number}.hhm"
        a3m.write_text(_emitted_a3m(library.hmm(number), f"{number:06}"))
        subprocess.run(["hhmake", "-i", a3m, "-o", hhm, "-v", "0"], check=True)
        return a3m.read_bytes(), hhm.read_bytes()

    with ThreadPoolExecutor(threads) as pool:
        alignments, models = zip(*pool.map(make, range(len(library))), strict=True)
    _write_ffindex(folder / "all_a3m", alignments)
    _write_ffindex(folder / "all_hhm", models)
    # hhsearch takes only the lengths from these.
    _write_ffindex(folder / "all_cs219", [b"A" * family.length for family in library])


def search_all(
    count: int, folder: Path, threads: int
) -> dict[tuple[int, int], tuple[float, float]]:
    """By query and target: the probability and the E-value of their best alignment."""

    def search(query: int) -> dict[tuple[int, int], tuple[float, float]]:
        report = folder / f"{query}.hhr"
        files = ["-i", folder / f"{query}.hhm", "-d", folder / "all", "-o", report]
        # Realigning changes no score.
        flags = ["-ssm", "0", "-norealign", "-cpu", "1", "-b", "0", "-B", "0", "-v", "0"]
        subprocess.run(["hhsearch", *files, *flags], check=True)
        table = report.read_text().partition(" No Hit")[2].partition("\n\n")[0]
        rows = [line.split() for line in table.splitlines()[1:]]
        return {(query, int(row[1])): (float(row[2]), float(row[3])) for row in reversed(rows)}

    with ThreadPoolExecutor(threads) as pool:
        return {k: v for found in pool.map(search, range(count)) for k, v in found.items()}
