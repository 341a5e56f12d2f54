"""Counts matches with MOODS or lightmotif, as one process: PEER MATRICES.json FASTA OUTPUT"""

import json
import sys
from pathlib import Path

Matrix = tuple[list[list[int]], float]  # the scores by letter, and the threshold


def moods(matrices: list[Matrix], sequences: list[str]) -> int:
    import MOODS.scan

    scanner = MOODS.scan.Scanner(7)
    scanner.set_motifs([scores for scores, _ in matrices], [0.25] * 4, [t for _, t in matrices])
    return sum(len(found) for sequence in sequences for found in scanner.scan(sequence))


def lightmotif(matrices: list[Matrix], sequences: list[str]) -> int:
    import lightmotif

    # One long sequence suits its stripes best. It scores N as zero, so it finds a few more.
    striped, count = lightmotif.stripe("N".join(sequences)), 0
    for scores, threshold in matrices:
        pssm = lightmotif.ScoringMatrix(dict(zip("ACGT", scores, strict=True)))
        count += sum(1 for _ in lightmotif.scan(pssm, striped, threshold=threshold))
    return count


if __name__ == "__main__":
    peer, work, fasta, output = sys.argv[1:]
    stranded = []
    for rows, lowest in json.loads(Path(work).read_text()):
        forward = [list(column) for column in zip(*rows, strict=True)]
        stranded += [(forward, lowest - 0.5), ([row[::-1] for row in forward[::-1]], lowest - 0.5)]
    plain = bytes(b if b in b"ACGT" else ord("N") for b in bytes(range(256)).upper())
    records = Path(fasta).read_bytes().split(b">")[1:]
    contigs = [record.partition(b"\n")[2].translate(plain, b"\r\n").decode() for record in records]
    search = {"moods": moods, "lightmotif": lightmotif}[peer]
    Path(output).write_text(str(search(stranded, contigs)))
