"""possum match beside MOODS and lightmotif, and ESAsearch against lookahead search, on DNA.

Needs MOODS-python and lightmotif. Each tool is a whole process on one thread that finds the matches
of the same matrices at the same thresholds on both strands. possum also writes them as BED.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from harness import HERE, POSSUM, Lines, machine, plot, stopwatch, timed

import possum
from possum.database.corpus import Corpus, named_background
from possum.database.index import read_index
from possum.matching.matrices import Scoring, read_groups
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Pssm


def against_peers(arguments: argparse.Namespace, pssms: list[Pssm], folder: Path) -> None:
    index, bed, uniform = folder / "index", folder / "bed", named_background("uniform", DNA)
    print(f"index: {timed([*POSSUM, 'index', '--esa', arguments.dna, '-o', index]).seconds:.1f} s")
    print(f"{read_index(index).residues:,} bases, {len(pssms)} matrices", flush=True)
    for pvalue in (1e-5, 1e-4):
        work = [
            (p.scores.tolist(), t)
            for p in pssms
            if (t := p.tail(uniform, pvalue).threshold) <= p.best
        ]
        (folder / "work").write_text(json.dumps(work))
        for peer in ("moods", "lightmotif"):
            files = folder / "work", arguments.dna, folder / "count"
            timing = timed([sys.executable, HERE / "dna_peers.py", peer, *files])
            print(
                f"p {pvalue:g}, {peer}: {timing.seconds:.2f} s, {files[2].read_text()} matches",
                flush=True,
            )
        flags = ["--pvalue", pvalue, "--background=uniform", "--format=bed", "--cpu=1", "-o", bed]
        for label, given in (("with an index", index), ("without", arguments.dna)):
            timing = timed([*POSSUM, "match", arguments.matrices, given, *flags])
            count = bed.read_bytes().count(b"\n")
            print(
                f"p {pvalue:g}, possum {label}: {timing.seconds:.2f} s, {count} matches", flush=True
            )
            bed.unlink()


def seconds(index: possum.Index, pssms: list[Pssm], mss: float, algorithm: str) -> float:
    corpus, total = Corpus(index, algorithm), 0.0
    for pssm in pssms:
        matcher = corpus.matcher([pssm], [round(pssm.worst + mss * (pssm.best - pssm.worst))])
        total += stopwatch(lambda matcher=matcher: matcher.count(0, index.residues))
    return total


def against_lookahead(arguments: argparse.Namespace, pssms: list[Pssm], folder: Path) -> None:
    text = Path(arguments.dna).read_bytes()
    by_size: Lines = {}
    for share in (1 / 16, 1 / 4, 1):
        (folder / "part").write_bytes(text[: int(len(text) * share)])
        index = possum.build_index(folder / "part", folder / "index", esa=True)
        by_mss: Lines = {}
        for mss in (0.8, 0.85, 0.9, 0.95) if share == 1 else (0.9,):
            for algorithm in ("lookahead", "esa", "scan", "words", "auto"):
                time = seconds(index, pssms, mss, algorithm)
                by_mss.setdefault(algorithm, []).append((mss, time))
                if mss == 0.9:
                    by_size.setdefault(algorithm, []).append((index.residues / 1e6, time))
                ratio = by_mss["lookahead"][-1][1] / time
                print(
                    f"{index.residues:,} bases, MSS {mss}, {algorithm}: {time:.3f} s, {ratio:.1f}x",
                    flush=True,
                )
    title = f"{len(pssms)} matrices"
    plot(
        arguments.plots / "dna-size.png",
        [(f"{title}, MSS 0.9", "million bases", "seconds", by_size)],
        "xy",
    )
    plot(arguments.plots / "dna-mss.png", [(f"{title}, all bases", "MSS", "seconds", by_mss)], "y")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrices")
    parser.add_argument("dna", help="an uncompressed FASTA file")
    parser.add_argument("--every", type=int, default=30, help="of the matrices, against lookahead")
    parser.add_argument("--only", choices=["peers", "lookahead"])
    parser.add_argument("--plots", type=Path, default=Path())
    given = parser.parse_args()
    matrices = [pssm for group in read_groups(given.matrices, Scoring()) for pssm in group.pssms]
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        if given.only != "lookahead":
            against_peers(given, matrices, Path(temporary))
        if given.only != "peers":
            against_lookahead(given, matrices[:: given.every], Path(temporary))
