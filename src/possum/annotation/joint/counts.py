"""Writes the files that cover all samples: the counts, the families and the members."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from possum.annotation.description import LibraryDescription
from possum.annotation.findings import Findings
from possum.annotation.formats.tables import MEMBER_HEADER, header_of
from possum.annotation.joint.family_totals import FamilyTotals
from possum.errors import counted, log, some_of
from possum.io.outputs import text_output
from possum.io.store import scratch_file
from possum.io.streams import PathLike
from possum.io.tabular import cell, tsv_line

PER_MILLION = "per_million.tsv"
CELLS_AT_ONCE = 4_000_000  # of the matrix of counts
_COUNT = np.dtype(np.uint32)


def _by_family(
    counts: Iterator[NDArray[np.int64]], families: int, file: IO[bytes]
) -> Iterator[NDArray[np.uint32]]:
    """Yield each family's counts by sample, given each sample's counts by family.

    Only a part of the matrix is in memory at a time. Strips of some samples and all families are
    written to the scratch ``file``, and then a few rows of each strip are read back.
    """
    strips: list[tuple[int, int]] = []  # each strip's offset in the file, and its number of samples
    while some := list(islice(counts, max(1, CELLS_AT_ONCE // families))):
        strip = np.zeros((families, len(some)), _COUNT)
        for column, (rows, values) in enumerate(some):
            strip[rows, column] = values
        strips.append((file.tell(), len(some)))
        file.write(strip.data)
    file.flush()
    step = max(1, CELLS_AT_ONCE // max(1, sum(width for _, width in strips)))
    for first in range(0, families, step):
        height = min(step, families - first)
        blocks = [np.empty((height, 0), _COUNT)]
        for place, width in strips:
            row = width * _COUNT.itemsize
            data = os.pread(file.fileno(), height * row, place + first * row)
            blocks.append(np.frombuffer(data, _COUNT).reshape(height, width))
        yield from np.hstack(blocks)


def _write_by_family(
    findings: Findings,
    number: int,
    library: LibraryDescription,
    path: PathLike,
    spelled: Callable[[Any], Iterable[str]],
) -> None:
    """Write each searched family's counts in all samples, as ``spelled`` turns them into text."""
    with text_output(path) as file, scratch_file() as scratch:
        file.write(tsv_line("family", *(sample.name for sample in findings.samples)))
        for family, row in enumerate(
            _by_family(findings.counts(number), len(library.labels), scratch)
        ):
            if library.is_searched[family]:
                file.write("\t".join([cell(library.labels[family][0]), *spelled(row)]) + "\n")


def write_counts(
    findings: Findings, number: int, library: LibraryDescription, path: PathLike
) -> None:
    """Write counts.tsv for library ``number``, and for reads per_million.tsv beside it."""
    _write_by_family(findings, number, library, path, lambda row: map(str, row.tolist()))
    if any(reads := [sample.reads for sample in findings.samples]):
        factors = np.hstack([findings.comparable(n, np.ones(1, int)) for n in range(len(reads))])
        beside = Path(path).with_name(PER_MILLION)
        _write_by_family(
            findings, number, library, beside, lambda row: map("{:.7g}".format, row * factors)
        )


def write_families(
    findings: Findings, number: int, library: LibraryDescription, path: PathLike
) -> None:
    """Write families.tsv: the totals of each family with a hit, for library ``number``.

    A row also has, for each group of samples, the share of its samples that have the family.
    """
    totals = FamilyTotals(findings, number, library)
    with text_output(path) as file:
        file.write(tsv_line(*totals.titles()))
        file.writelines(tsv_line(*row) for _, row in totals.rows())


def write_members(
    findings: Findings, number: int, library: LibraryDescription, path: PathLike
) -> None:
    """Write members.tsv: a row for each hit of library ``number`` in any sample."""
    with text_output(path) as file:
        file.write(header_of(MEMBER_HEADER, library.rescues))
        file.writelines(findings.parts(number, "members"))


def note_isoforms(findings: Findings, per_gene: bool) -> None:
    """Log a note if a gene's isoforms were counted separately.

    With ``per_gene``, warn of samples whose hits name no gene, because each protein counts there.
    """
    with_hits = (sample for sample in findings.samples if any(f.hits for f in sample.found))
    names = [s.name for s in with_hits if not any(found.hits_with_a_gene for found in s.found)]
    if per_gene and names:
        log.warning(
            "--per-gene finds no gene in %s (%s), so each protein counts; "
            "give the GFF file, or put gene=NAME in the proteins' headers",
            counted(len(names), "sample"),
            some_of(names, 3),
        )
    by_library = zip(*(sample.found for sample in findings.samples), strict=True)
    totals = (sum(found.genes_counted_again for found in own) for own in by_library)
    if genes := max(totals, default=0):
        log.info(
            "the isoforms of %s are counted separately; --per-gene counts a gene once",
            counted(genes, "gene"),
        )
