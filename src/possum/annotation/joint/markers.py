"""Aligns the single-copy families (markers), and joins them into one alignment for a tree."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from possum.annotation.findings import Findings
from possum.annotation.joint.family_totals import FamilyTotals
from possum.annotation.libraries import LibrarySetup
from possum.errors import counted, log, some_of
from possum.io.outputs import text_output
from possum.library.stored import StoredLibrary
from possum.parallel import ordered_map, thread_count
from possum.sequences.fasta import format_fasta

ALIGNMENT, PARTITIONS = "markers.afa", "markers.partitions"
SINGLE_COPY_SHARE = 0.8  # of the samples
_SAMPLES_AT_ONCE = 50


def _safe_names(names: list[str]) -> list[str]:
    """Return distinct names without the characters that mean something in a Newick tree."""
    safe: dict[str, None] = {}
    for name in (re.sub(r"[^A-Za-z0-9_.-]", "_", name) for name in names):
        while name in safe:
            name += "_"
        safe[name] = None
    return list(safe)


def _aligned(library: StoredLibrary, family: int, proteins: list[str]) -> list[str]:
    """Return each protein's residues in the family's own columns, as hmmalign places them."""
    from pyhmmer import easel, hmmer

    hmm = library.hmm(family)
    sequences = [
        easel.TextSequence(name=str(number), sequence=letters).digitize(hmm.alphabet)
        for number, letters in enumerate(proteins)
    ]
    alignment = hmmer.hmmalign(hmm, sequences, trim=True, all_consensus_cols=True, cpus=1)
    return [re.sub(r"[^A-Z-]", "", row) for row in alignment.alignment]  # drops the insertions


def _single_copies(
    findings: Findings, number: int, samples: range, markers: set[int]
) -> dict[int, dict[int, str]]:
    """Return by marker and sample the letters of the protein, where the sample has exactly one.

    With --per-gene, a gene's longest isoform is taken.
    """
    proteins: dict[int, dict[int, str]] = defaultdict(dict)
    for sample in samples:
        (counts,) = findings.parts_of(sample, number, "counts")
        wanted = markers & {family for family, count in zip(*counts, strict=True) if count == 1}
        for records in findings.parts_of(sample, number, "sequences"):
            for family, record in (pair for pair in records if pair[0] in wanted):
                letters = "".join(record.split("\n")[1:])
                proteins[family][sample] = max(proteins[family].get(sample, ""), letters, key=len)
    return proteins


def _rows(
    findings: Findings, number: int, setup: LibrarySetup, markers: list[int]
) -> Iterator[str]:
    """Yield each sample's row of the joined alignment, with gaps for the markers that it lacks.

    Each protein is aligned to its family alone, so only a few samples are in memory at a time.
    """
    library, threads, count = setup.library, thread_count(setup.options.cpus), len(findings.samples)

    def aligned(task: tuple[int, dict[int, str]]) -> dict[int, str]:
        """Align one family's proteins, and return the rows by sample."""
        family, own = task
        return (
            dict(zip(own, _aligned(library, family, [*own.values()]), strict=True)) if own else {}
        )

    for first in range(0, count, _SAMPLES_AT_ONCE):
        samples = range(first, min(count, first + _SAMPLES_AT_ONCE))
        proteins = _single_copies(findings, number, samples, set(markers))
        blocks = [*ordered_map(aligned, ((m, proteins[m]) for m in markers), threads)]
        for sample in samples:
            pairs = zip(markers, blocks, strict=True)
            yield "".join(block.get(sample, "-" * library[m].length) for m, block in pairs)


def write_markers(findings: Findings, number: int, setup: LibrarySetup, folder: Path) -> None:
    """Write the joined alignment of the markers, and its partitions for RAxML and IQ-TREE.

    A marker is a family that at least 80% of the samples have exactly once. A sample without any
    marker is left out, with a warning.
    """
    library, names = setup.library, [sample.name for sample in findings.samples]
    single_copy = FamilyTotals(findings, number, library).single_copy
    markers = np.flatnonzero(single_copy >= max(1, SINGLE_COPY_SHARE * len(names))).tolist()
    folder.mkdir(parents=True, exist_ok=True)
    with text_output(folder / PARTITIONS) as file:
        end = 0
        for family, name in zip(
            markers, _safe_names([library[m].name for m in markers]), strict=True
        ):
            file.write(f"LG, {name} = {end + 1}-{(end := end + library[family].length)}\n")
    empty = []
    with text_output(folder / ALIGNMENT) as file:
        rows = _rows(findings, number, setup, markers)
        for name, safe_name, row in zip(names, _safe_names(names), rows, strict=True):
            if row.strip("-"):
                file.write(format_fasta(safe_name, "", row))
            else:
                empty.append(name)
    found = (
        f"{counted(len(markers), 'family')} with one copy in {SINGLE_COPY_SHARE:.0%} of the samples"
    )
    log.info("%s: %s has %s", setup.name, ALIGNMENT, found)
    if not markers:
        log.warning("%s is empty, because there are %s; use more families", ALIGNMENT, found)
    elif empty:
        log.warning("%s lacks %s, which have no marker as a single copy", ALIGNMENT, some_of(empty))
