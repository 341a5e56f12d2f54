"""Annotates genomes in one search, in which each distinct protein is searched once."""

import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from possum.annotation.clans import Clans, read_clans
from possum.annotation.members import MEMBER_COLUMNS, write_members
from possum.annotation.samples import hits_by_sample, smallest_z
from possum.annotation.tables import SAMPLE_FILES, counts_by_number, write_counts, write_sample
from possum.database.index import Index
from possum.errors import PossumError, counted, log, some_of
from possum.families.library import Library
from possum.formats.outputs import output_folder, text_output
from possum.formats.sample_names import sample_names
from possum.formats.streams import PathLike, Paths
from possum.formats.tabular import tsv_line
from possum.parallel import Progress
from possum.scoring.base import Detail
from possum.search.engine import Engine, load_index, load_library
from possum.search.options import Options, OptionValues
from possum.search.summary import Summary

USUAL_EVALUE = 1e-5


def with_threshold(library: Library, options: Options) -> Options:
    """Chooses a threshold if none is given, and accounts for families without the cutoff."""
    from_table = library._score_types.any()
    if not (options.cutoff or options.sets_thresholds):
        if from_table or options.fallback_evalue or library._has_cutoff("ga").all():
            options = replace(options, cutoff="ga")
        else:
            log.warning("not every family has a GA cutoff, so the threshold is -E %g", USUAL_EVALUE)
            options = replace(options, E=USUAL_EVALUE)
    if not from_table:
        options.require_cutoffs(library)
    elif names := options.names_without_cutoff(library):
        log.warning(
            "not searching %s without a threshold (see --fallback-evalue): %s",
            counted(len(names), "family"),
            some_of(names),
        )
    return options


def annotate(
    families: Library | Paths,
    sequences: Index | Paths,
    output: PathLike,
    *,
    clans: PathLike | None = None,
    members_only: bool = False,
    progress: Progress | None = None,
    **options: Unpack[OptionValues],
) -> Summary:
    """Annotate each sequence file as a sample, and write the tables to the folder ``output``.

    ``options`` are those of ``hmmsearch``. ``clans`` is Pfam's file of them. With ``members_only``
    the result is only which proteins belong to which family, which takes less time.
    """
    start, settings = time.perf_counter(), Options(**options)
    if clans is not None and members_only:
        raise PossumError("--clans needs domains, which --members-only does not find; give one")
    known_clans = Clans() if clans is None else read_clans(clans)
    with output_folder(output) as folder:
        library, settings = load_library(families, settings, likely_cutoff="ga")
        settings = with_threshold(library, settings)
        index = load_index(sequences, settings)
        samples = sample_names([source.path for source in index._inputs])
        engine = Engine(library, index, settings, smallest_z(index))
        if members_only:
            engine.detail = Detail.SCORES
            with text_output(folder / "members.tsv") as file:
                file.write(tsv_line(*MEMBER_COLUMNS))
                counts = write_members(file, engine, samples, engine.found(progress))
        else:
            found = hits_by_sample(engine, engine.found(progress))
            counts = []
            for sample, hits in zip(samples, found, strict=True):
                with ExitStack() as stack:
                    paths = [Path(folder, f"{sample}.{suffix}") for suffix in SAMPLE_FILES]
                    files = [stack.enter_context(text_output(path)) for path in paths]
                    counts.append(counts_by_number(library, write_sample(files, hits, known_clans)))
        with text_output(folder / "counts.tsv") as file:
            write_counts(file, library, samples, counts)
    engine.summary.seconds = time.perf_counter() - start
    return engine.summary
