"""Writes each sample's tables from the results of its shards. This is an annotation's third step.

A sample is read twice, a slice at a time. The first pass takes the few numbers that depend on all
its hits, and the second writes the rows.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO

from possum.annotation.choices import Naming
from possum.annotation.findings import (
    FindingsWriter,
    SampleFindings,
)
from possum.annotation.formats.function_files import FunctionFiles
from possum.annotation.formats.library_tables import LibraryTables, SharedByBatch, Texts
from possum.annotation.libraries import Annotation
from possum.annotation.samples import Shards
from possum.io.provenance import Provenance
from possum.progress import tracked
from possum.samples.sample_file import SampleFile


def _write_sample(batch: SharedByBatch, shards: Shards, number: int, sample: SampleFile) -> None:
    """Write all files of the batch's sample ``number``, and add the sample to the findings."""
    _, proteins, residues = shards.inputs[number]
    choices, names = batch.annotation.choices, [own.name for own in batch.annotation.libraries]
    with ExitStack() as stack:
        start = partial(batch.start, stack, sample.name)
        libraries = [
            LibraryTables(batch, library, sample, proteins, stack)
            for library in range(len(batch.limits))
        ]
        kinds = batch.naming.function_kinds(choices)
        rescues = any(own.selection.rescue for own in batch.annotation.libraries)
        joint = FunctionFiles(sample, names, kinds, choices, start, rescues)
        for part in shards.slices(number):
            for library in libraries:
                library.survey(part)
        for part in shards.slices(number):
            lines = joint.write(part, [library.write(part) for library in libraries])
            if "parquet" in choices.formats:
                batch.findings.add(0, "protein rows", lines)
        found = [library.finish() for library in libraries]
        joint.finish()
    batch.findings.end_sample(
        SampleFindings(
            sample.name,
            sample.path,
            sample.genome,
            proteins,
            residues,
            found,
            joint.shares,
            shards.reads[number],
        )
    )


def write_sample_tables(
    annotation: Annotation,
    samples: Sequence[SampleFile],
    shards: Shards,
    folder: Path | Texts,
    naming: Naming,
    findings: IO[bytes],
    made_from: Provenance | None = None,
) -> None:
    """Write the tables of a batch's samples under ``folder``.

    The samples must have their names already. What the joint tables need is written to the file
    ``findings``.
    """
    limits = [setup.options.limits(setup.library) for setup in annotation.libraries]
    searched = [setup.is_searched for setup in annotation.libraries]
    with ExitStack() as stack:
        writer = FindingsWriter.to(findings, stack, len(limits))
        batch = SharedByBatch(annotation, limits, searched, folder, naming, writer)
        for number, sample in enumerate(tracked("writing the tables", samples)):
            _write_sample(batch, shards, number, sample)
        writer.finish(shards, made_from)
