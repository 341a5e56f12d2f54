"""Writes the formats that hold all samples in one file: Parquet, and the input of KEGG-Decoder."""

import re
from collections.abc import Iterator, Sequence
from itertools import count, islice

from possum.annotation.description import Description
from possum.annotation.findings import Findings, Kind
from possum.annotation.formats.typed import table_of
from possum.annotation.rescue import KO
from possum.errors import log, some_of
from possum.io.outputs import binary_output, text_output
from possum.io.streams import PathLike
from possum.io.table import optional_package
from possum.io.tabular import cell

PROTEINS, DOMAINS, KEGG_DECODER = "proteins.parquet", "domains.parquet", "kegg-decoder.tsv"
ROWS_AT_ONCE = 50_000


def write_parquet(findings: Findings, number: int, kind: Kind, header: str, path: PathLike) -> None:
    """Write all samples' rows of one kind, which have this header, after a column ``sample``."""
    arrow = optional_package("pyarrow", "--format parquet")
    parquet = optional_package("pyarrow.parquet", "--format parquet")
    lines = (
        f"{cell(sample.name)}\t{line}"
        for place, sample in enumerate(findings.samples)
        for part in findings.parts_of(place, number, kind)
        for line in part
    )
    header = f"sample\t{header}"
    schema = arrow.table(table_of(header, [])).schema
    with binary_output(path) as file, parquet.ParquetWriter(file, schema) as writer:
        while some := [*islice(lines, ROWS_AT_ONCE)]:
            writer.write_table(arrow.table(table_of(header, some)))


def changed_names(names: Sequence[str], forbidden: str, instead: str) -> dict[str, str]:
    """Return a new name for each that has a character of the pattern ``forbidden``.

    No new name is that of another, whether that has changed or not.
    """
    taken, changed = set(names), {}
    for name in names:
        if (safe := re.sub(forbidden, instead, name)) != name and name not in changed:
            numbered = (safe if n == 1 else f"{safe}{instead}{n}" for n in count(1))
            changed[name] = next(each for each in numbered if each not in taken)
            taken.add(changed[name])
    return changed


def _kos(findings: Findings, sample: int, run: Description) -> Iterator[tuple[str, str]]:
    """Yield each protein of a sample with each KO that is assigned to it."""
    for number, library in enumerate(run.libraries):
        for hits in findings.hits(sample, number):
            left_out = set(hits.unassigned)
            for row, (family, protein) in enumerate(zip(hits.families, hits.proteins, strict=True)):
                if row not in left_out and KO.fullmatch(name := library.labels[family][0]):
                    yield protein, name


def write_for_kegg_decoder(findings: Findings, run: Description, path: PathLike) -> None:
    """Write each protein's KOs under the name GENOME_PROTEIN.

    KEGG-Decoder ends a genome's name at its first underscore, and sees only genomes that have a KO.
    So underscores become hyphens, and a genome without any gets the empty K00000.
    """
    changed = changed_names([sample.name for sample in findings.samples], r"[_\s]|^[=+@]", "-")
    with text_output(path) as file:
        for number, sample in enumerate(findings.samples):
            genome = changed.get(sample.name, sample.name)
            for protein, ko in [*_kos(findings, number, run)] or [("none", "K00000")]:
                file.write(f"{cell(f'{genome}_{protein}')}\t{ko}\n")
    if changed:
        renamed = some_of([f"{name} as {new}" for name, new in changed.items()], 3)
        log.info("%s has %s", KEGG_DECODER, renamed)
