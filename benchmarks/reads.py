"""Simulates reads from genomes, and measures what a search of them finds and how long it takes.

Each genome is DNA. Reads start anywhere on either strand, and one base in 500 is wrong.
"""

import argparse
import os
import random
import tempfile
from collections import defaultdict
from pathlib import Path

from harness import POSSUM, machine, rows, run_pyhmmer, timed

import possum
from possum.database.build import as_index
from possum.io.streams import open_source
from possum.sequences.fasta import format_fasta, read_fasta
from possum.sequences.nucleotides import plain_bases
from possum.sequences.proteins import spell

ERROR_RATE = 0.002
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def read_contigs(path: str) -> dict[str, str]:
    with open_source(path) as source:
        return {own.name: plain_bases(own, path).decode() for own in read_fasta(source)}


def write_reads(genomes: list[str], count: int, length: int, output: Path) -> None:
    """Name each read after its contig and its first base there."""
    contigs = {name: bases for path in genomes for name, bases in read_contigs(path).items()}
    generator, names = random.Random(length), [x for x in contigs if len(contigs[x]) > length]
    chosen = generator.choices(names, [len(contigs[name]) for name in names], k=count)
    with output.open("w") as file:
        for number, name in enumerate(chosen):
            start = generator.randrange(len(contigs[name]) - length)
            bases = "".join(
                generator.choice("ACGT".replace(x, "")) if generator.random() < ERROR_RATE else x
                for x in contigs[name][start : start + length]
            )
            bases = bases.translate(COMPLEMENT)[::-1] if number % 2 else bases
            file.write(f"@{name}:{start + 1}:{number}\n{bases}\n+\n{'I' * length}\n")


def write_frames(reads: Path, output: Path) -> None:
    index = as_index(reads)
    with output.open("w") as file:
        for record, header in enumerate(index.headers(range(len(index)))):
            file.write(format_fasta(header.name, "", spell(index.codes_of_record(record))))


def share_of_true_domains(arguments: argparse.Namespace, reads: Path) -> None:
    """A read has a true domain if at least half of it lies in a domain of the genome's genes."""
    library, genome, domains = arguments.library, arguments.genomes[0], defaultdict(list)
    for hit in possum.hmmsearch(library, genome, cutoff="ga", call_genes=True).hits:
        for domain in hit.domains:
            (piece,) = hit.gene.pieces_of(domain.ali_from, domain.ali_to)
            for step in range(piece.start // 1000 - 1, piece.end // 1000 + 1):
                domains[hit.gene.contig, step].append((piece.start, piece.end, hit.family.name))
    for length in arguments.lengths:
        write_reads([genome], arguments.count, length, reads)
        true = set()
        for name in reads.read_text().split("\n")[:-1:4]:
            contig, start, _ = name[1:].rsplit(":", 2)
            for first, last, family in domains[contig, int(start) // 1000]:
                if min(last + 1, int(start) + length) - max(first, int(start)) >= length / 2:
                    true.add((name[1:], family))
        hits = possum.hmmsearch(library, reads, cutoff="ga").hits
        found = {(hit.transcript, hit.family.name) for hit in hits}
        print(f"{length} bases: {len(found & true) / len(true):.0%} of {len(true):,} true domains")


def against_pyhmmer(arguments: argparse.Namespace, reads: Path) -> None:
    """pyhmmer gets the frames ready-made, and possum the reads."""
    folder, count = reads.parent, arguments.count
    write_reads(arguments.genomes, count, 150, reads)
    write_frames(reads, frames := folder / "frames.faa")
    theirs = run_pyhmmer(arguments.hmms, frames, folder / "theirs", "ga", arguments.cpu)
    expected = {(row[0], row[2]) for row in rows(folder / "theirs.tbl")}
    for sensitivity in ("default", "fast"):
        flags = "--cut_ga", "--sensitivity", sensitivity, "--cpu", arguments.cpu, "-o", os.devnull
        tables = "--tblout", folder / "ours.tbl", "--domtblout", folder / "ours.domtbl"
        ours = timed([*POSSUM, "hmmsearch", *flags, *tables, arguments.library, reads])
        found = {(row[0], row[2]) for row in rows(folder / "ours.tbl")}
        print(
            f"{sensitivity}: {ours.seconds:.1f} s against {theirs.seconds:.0f} s, "
            f"{theirs.seconds / ours.seconds:.1f}x; {len(found & expected):,} of {len(expected):,} "
            f"hits; {ours.cpu_seconds / 3600 * 1e7 / count:.1f} core-hours for 10 million reads"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="with GA cutoffs")
    parser.add_argument("genomes", nargs="+")
    parser.add_argument("--hmms", type=Path, help="the same families; time pyhmmer with them too")
    parser.add_argument("--lengths", type=int, nargs="*", default=[100, 150, 250])
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--cpu", type=int, default=2)
    arguments = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        if arguments.lengths:
            share_of_true_domains(arguments, Path(temporary, "reads.fq"))
        if arguments.hmms:
            against_pyhmmer(arguments, Path(temporary, "reads.fq"))
