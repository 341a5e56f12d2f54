"""Runs the filter without the scorer, and writes the pairs or the proteins that pass."""

import time
from dataclasses import replace
from typing import Unpack

import numpy as np

from possum.database.given import Proteins
from possum.errors import PossumError
from possum.filters.listed import COLUMNS
from possum.io.outputs import refuse_overwriting, text_output
from possum.io.store import names_of
from possum.io.streams import PathLike
from possum.io.tabular import tsv_line
from possum.keywords import OptionValues
from possum.pairs import families_in, sequences_in
from possum.progress import Progress
from possum.search.given import Families, given_families, given_proteins
from possum.search.loading import load_index, load_library
from possum.search.options import Options
from possum.search.search import Search
from possum.search.summary import Summary
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import spell


def filter_proteins(
    families: Families,
    sequences: Proteins,
    output: PathLike,
    *,
    fasta: bool = False,
    progress: Progress | None = None,
    **options: Unpack[OptionValues],
) -> Summary:
    """Run only the filter, and write the pairs of a family and a protein that pass it.

    The pairs are not scored, so some of them are no hits. A later search takes their file as
    ``candidates``.

    Args:
        families: A library, or files of HMMs.
        sequences: An index, or files of proteins.
        output: The file to write: a tab-separated table with the columns ``family`` and
            ``protein``.
        fasta: Whether to write, in place of the table, each protein that passes for any family.
        progress: A function that is told the share of the work that is done.
        **options: The flags of ``possum filter``, such as ``cutoff``, ``E`` and ``sensitivity``.

    Returns:
        A ``Summary`` of what each stage passed. It counts no hits or domains.

    Raises:
        PossumError: If an input cannot be read, the output cannot be written, a family lacks the
            cutoff, or an option is invalid, as ``result_cache`` is here.
    """
    start, settings = time.perf_counter(), Options.of(options)
    if options.get("result_cache") or options.get("memory"):
        raise PossumError("the filter alone has no results to reuse; leave out result_cache")
    families, sequences = given_families(families, settings), given_proteins(sequences, settings)
    refuse_overwriting([*names_of(families), *names_of(sequences)], [output])
    with text_output(output) as file:
        library, settings = load_library(families, settings)
        settings.require_cutoffs(library)
        index = load_index(sequences, settings)
        search = Search.of(library, index, settings, len(index))
        tally = search.new_tally()
        sequence_of = np.full(len(index), -1)
        file.write("" if fasta else tsv_line(*COLUMNS))
        for pairs in search.candidates(tally, progress):
            for family, sequence in zip(
                families_in(pairs).tolist(), sequences_in(pairs).tolist(), strict=True
            ):
                records = index.records_of(sequence)
                sequence_of[records] = sequence
                for record in [] if fasta else records.tolist():
                    file.write(tsv_line(library.labels[family][0], index.header(record).name))
        for record in np.flatnonzero(sequence_of >= 0).tolist() if fasta else []:
            letters = spell(index.codes_of(sequence_of[record]))
            file.write(format_fasta(*index.header(record)[:2], letters))
    return replace(search.summary(tally), seconds=time.perf_counter() - start)
