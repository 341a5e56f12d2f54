"""Joins the alignments of the single-copy families (markers) into one alignment for a tree."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from possum.annotation.description import LibraryDescription
from possum.annotation.findings import Findings
from possum.annotation.formats.alignments import AlignedDomain
from possum.annotation.joint.family_totals import FamilyTotals
from possum.annotation.joint.formats import changed_names
from possum.errors import counted, log, some_of
from possum.io.outputs import text_output
from possum.sequences.fasta import format_fasta

ALIGNMENT, PARTITIONS = "markers.afa", "markers.partitions"
NOT_IN_A_TREE = r"[^A-Za-z0-9_.-]"
SINGLE_COPY_SHARE = 0.8  # of the samples


def _single_copies(findings: Findings, number: int, sample: int) -> dict[int, str]:
    """Return by family the row of its best domain, where a sample has the family exactly once."""
    (counts,) = findings.parts_of(sample, number, "counts")
    wanted = {family for family, count in zip(*counts, strict=True) if count == 1}
    best: dict[int, AlignedDomain] = {}
    for part in findings.parts_of(sample, number, "alignments"):
        for domain in map(AlignedDomain._make, part):
            if domain.family in wanted and domain.score >= best.get(domain.family, domain).score:
                best[domain.family] = domain
    return {family: domain.row for family, domain in best.items()}


def write_markers(
    findings: Findings,
    number: int,
    library: LibraryDescription,
    renamed: Mapping[str, str],
    folder: Path,
) -> None:
    """Write the joined alignment of the markers, and its partitions for RAxML and IQ-TREE.

    A marker is a family that at least 80% of the samples have exactly once. A sample without any
    marker is left out, with a warning. ``renamed`` has the samples' names that a tree cannot have.
    """
    names = [sample.name for sample in findings.samples]
    single_copy = FamilyTotals(findings, number, library).single_copy
    markers = np.flatnonzero(single_copy >= max(1, SINGLE_COPY_SHARE * len(names))).tolist()
    labels = [library.labels[marker][0] for marker in markers]
    labels = [x if labels.index(x) == n else f"{x} {n + 1}" for n, x in enumerate(labels)]
    changed, end, empty = changed_names(labels, NOT_IN_A_TREE, "_"), 0, []
    with text_output(folder / PARTITIONS) as file:
        for family, label in zip(markers, labels, strict=True):
            start, end = end + 1, end + library.lengths[family]
            file.write(f"LG, {changed.get(label, label)} = {start}-{end}\n")
    with text_output(folder / ALIGNMENT) as file:
        for sample, name in enumerate(names):
            own = _single_copies(findings, number, sample)
            row = "".join(own.get(marker) or "-" * library.lengths[marker] for marker in markers)
            if row.strip("-"):
                file.write(format_fasta(renamed.get(name, name), "", row))
            else:
                empty.append(name)
    found = (
        f"{counted(len(markers), 'family')} with one copy in {SINGLE_COPY_SHARE:.0%} of the samples"
    )
    log.info("%s: %s has %s", library.name, ALIGNMENT, found)
    if not markers:
        log.warning("%s is empty, because there are %s; use more families", ALIGNMENT, found)
    elif empty:
        log.warning("%s lacks %s, which have no marker as a single copy", ALIGNMENT, some_of(empty))
