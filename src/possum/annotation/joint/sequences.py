"""Writes the FASTA files: each family's proteins, domains or alignment, and the markers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path

from possum.annotation.description import Description
from possum.annotation.findings import FASTA_KINDS, Findings
from possum.annotation.formats.alignments import AlignedDomain
from possum.annotation.formats.family_files import FamilyFiles
from possum.annotation.joint.formats import changed_names
from possum.annotation.joint.markers import NOT_IN_A_TREE, write_markers
from possum.errors import counted, log, some_of
from possum.io.outputs import text_output
from possum.io.tabular import tsv_line
from possum.sequences.fasta import format_fasta

RENAMED = "renamed.tsv"


def _aligned_records(
    findings: Findings, number: int, renamed: Mapping[str, str]
) -> Iterator[tuple[int, str]]:
    """Yield each whole domain's family and aligned record, under a name that a tree can have."""
    for place, sample in enumerate(findings.samples):
        taken: Counter[tuple[int, str]] = Counter()
        for part in findings.parts_of(place, number, "alignments"):
            for family, protein, start, end, _, row in map(AlignedDomain._make, part):
                safe = "|".join(re.sub(NOT_IN_A_TREE, "_", word) for word in protein.split("|"))
                name = f"{renamed.get(sample.name, sample.name)}|{safe}/{start}-{end}"
                taken[family, name] += 1
                again = f"/{taken[family, name]}" * (taken[family, name] > 1)
                yield family, format_fasta(name + again, "", row)


def write_sequences(findings: Findings, number: int, run: Description, folder: Path) -> set[str]:
    """Write one library's FASTA files, and return the names of those that no hit has filled."""
    library, asked = run.libraries[number], run.choices.write_sequences
    folder.mkdir(parents=True, exist_ok=True)
    renamed = changed_names([sample.name for sample in findings.samples], NOT_IN_A_TREE, "_")
    by_suffix: dict[str, Iterable[tuple[int, str]]] = {}
    for kind in (kind for parts, kind in FASTA_KINDS.items() if parts in asked):
        suffix = ".domains.faa" if by_suffix else ".faa"
        by_suffix[suffix] = chain.from_iterable(findings.parts(number, kind))
    if "alignments" in asked:
        by_suffix[".afa"] = _aligned_records(findings, number, renamed)
    unwritten = {RENAMED}
    for suffix, own in by_suffix.items():
        files = FamilyFiles((label[0] for label in library.labels), folder, suffix)
        for family, record in own:
            files.add(family, record)
        files.flush()
        unwritten |= set(files.names) - files.written
    if "markers" in asked:
        write_markers(findings, number, library, renamed, folder)
    if renamed and ("markers" in asked or "alignments" in asked):
        with text_output(folder / RENAMED) as file:
            file.writelines(tsv_line(*row) for row in [("sample", "name"), *renamed.items()])
        log.warning(
            "a tree cannot have the names of %s (%s); %s has the new ones",
            counted(len(renamed), "sample"),
            some_of([*renamed], 3),
            RENAMED,
        )
    return unwritten
