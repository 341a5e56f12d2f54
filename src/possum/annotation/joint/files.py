"""Writes the files that cover all samples: the last step of annotate, merge and the workflow."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from possum.annotation.choices import TableChoices
from possum.annotation.description import Description
from possum.annotation.findings import Findings
from possum.annotation.formats import functions, tables
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.joint import abundance, counts, formats, modules
from possum.annotation.joint.depths import Depths
from possum.annotation.joint.sequences import write_sequences
from possum.annotation.rescue import KO
from possum.errors import PossumError
from possum.io.table import optional_package
from possum.io.titles import chosen_columns


def optional_files(choices: TableChoices, subfolders: Sequence[str]) -> list[str]:
    """Return the relative paths of the files that ``JointFiles.write_optional`` writes."""
    has_parquet = "parquet" in choices.formats
    of_all = {
        modules.NAME: choices.modules,
        formats.PROTEINS: has_parquet,
        formats.KEGG_DECODER: "kegg-decoder" in choices.formats,
    }
    of_each = {abundance.NAME: choices.coverage, formats.DOMAINS: has_parquet}
    paths = (os.path.join(own, name) for own in subfolders for name in of_each if of_each[name])
    return [*(name for name in of_all if of_all[name]), *paths]


class JointFiles:
    """Holds a run's description, with the ``modules`` and the ``depths`` that it asks for.

    Make it before any long step, so that a bad table is refused at once. ``columns`` has the
    values of ``--columns``.
    """

    def __init__(self, run: Description, columns: Sequence[str]) -> None:
        choices, chosen = run.choices, chosen_columns(columns)
        self.run = run
        self.modules = modules.Modules(choices.modules, run, chosen) if choices.modules else None
        self.depths = Depths(choices.coverage, chosen) if choices.coverage else None
        if "parquet" in choices.formats:
            optional_package("pyarrow.parquet", "--format parquet")
        names = (label[0] for library in run.libraries for label in library.labels)
        if "kegg-decoder" in choices.formats and not any(map(KO.fullmatch, names)):
            raise PossumError("--format kegg-decoder needs KOs; add the library kofam")

    def write_optional(self, findings: Findings, place_of: Callable[[str], str | Path]) -> None:
        """Write the modules, abundances and joint formats. ``place_of`` places a relative path."""
        run, has_parquet = self.run, "parquet" in self.run.choices.formats
        write_parquet = partial(formats.write_parquet, findings)
        if self.modules:
            self.modules.write(findings, place_of(modules.NAME))
        if "kegg-decoder" in run.choices.formats:
            formats.write_for_kegg_decoder(findings, run, place_of(formats.KEGG_DECODER))
        if has_parquet:
            header = functions.protein_header([library.name for library in run.libraries])
            header = tables.header_of(header, run.rescues)
            write_parquet(0, "protein rows", header, place_of(formats.PROTEINS))
        for number, library in enumerate(run.libraries):
            if has_parquet:
                header = tables.header_of(tables.DOMAIN_HEADER, library.rescues)
                path = place_of(os.path.join(library.subfolder, formats.DOMAINS))
                write_parquet(number, "domain rows", header, path)
            if self.depths:
                path = place_of(os.path.join(library.subfolder, abundance.NAME))
                abundance.write_abundance(
                    findings, number, library, self.depths, run.choices.per_gene, path
                )

    def write(self, findings: Findings, folder: Path) -> set[str]:
        """Write all joint files, and return the relative paths of the FASTA files without a hit."""
        choices, unwritten = self.run.choices, set()
        for number, library in enumerate(self.run.libraries):
            own = folder / library.subfolder
            own.mkdir(exist_ok=True)
            counts.write_counts(findings, number, library, own / "counts.tsv")
            counts.write_families(findings, number, library, own / "families.tsv")
            if choices.members_only:
                counts.write_members(findings, number, library, own / "members.tsv")
            if choices.write_sequences:
                names = write_sequences(findings, number, self.run, own / FOLDER)
                unwritten |= {os.path.join(library.subfolder, FOLDER, name) for name in names}
        self.write_optional(findings, folder.joinpath)
        return unwritten
