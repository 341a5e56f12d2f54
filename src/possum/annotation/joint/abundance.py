"""Writes abundance.tsv, which has each family's summed depth in each sequencing sample."""

import numpy as np

from possum.annotation.description import LibraryDescription
from possum.annotation.findings import Findings
from possum.annotation.joint.depths import Depths
from possum.errors import counted, log, some_of
from possum.io.outputs import text_output
from possum.io.streams import PathLike
from possum.io.tabular import cell, tsv_line

NAME = "abundance.tsv"


def write_abundance(
    findings: Findings,
    number: int,
    library: LibraryDescription,
    depths: Depths,
    per_gene: bool,
    path: PathLike,
) -> None:
    """Write the sum of the depths of each searched family's proteins, and warn of doubtful names.

    A protein has the depth of its own name, or else that of its gene, its contig or its sample.
    """
    sums = np.zeros((len(library.labels), len(depths.samples)))
    owners, shared, lacking, examples = np.full(len(depths.rows), -1), set[str](), 0, list[str]()
    for place, sample in enumerate(findings.samples):
        counted_genes: set[tuple[int, str, str]] = set()
        for hits in findings.hits(place, number):
            for family, protein, gene, contig in zip(*hits[:4], strict=True):
                if (row := depths.row_of((protein, gene, contig, sample.name))) < 0:
                    lacking, examples = (
                        lacking + 1,
                        [*dict.fromkeys([*examples, contig or protein])][:3],
                    )
                elif not (per_gene and gene and (family, gene, contig) in counted_genes):
                    counted_genes.add((family, gene, contig))
                    sums[family] += depths.values[row]
                    shared.update([contig or protein] * int(owners[row] not in (-1, place)))
                    owners[row] = place
    with text_output(path) as file:
        file.write(tsv_line("family", *depths.samples))
        for family in np.flatnonzero(library.is_searched).tolist():
            cells = cell(library.labels[family][0]), *map("{:.7g}".format, sums[family].tolist())
            file.write("\t".join(cells) + "\n")
    if lacking:
        log.warning(
            "%s: no depth for %s of %s, which count 0, such as those on %s",
            depths.name,
            counted(lacking, "hit"),
            library.name,
            some_of(examples),
        )
    if shared:
        log.warning(
            "%s: several samples have %s (%s), and each gets that depth; give distinct contigs "
            "distinct names",
            depths.name,
            counted(len(shared), "name"),
            some_of(sorted(shared), 3),
        )
