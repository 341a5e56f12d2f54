"""Annotates genomes in one process: reads the samples, searches them, and writes the tables.

The workflow runs the same steps as jobs. Here all samples are one batch in one shard, so that each
distinct protein is searched once. Only reads are cut into shards.
"""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Unpack

from possum.annotation import findings, run_record
from possum.annotation.choices import Naming
from possum.annotation.description import Description
from possum.annotation.earlier_runs import files_of_earlier_runs
from possum.annotation.frames.reads import searched_in_turn, temporary_shards
from possum.annotation.joint.depths import Depths
from possum.annotation.joint.files import JointFiles, optional_files
from possum.annotation.joint.folder import Call, complete
from possum.annotation.libraries import Annotation, options_among, set_up, split_libraries
from possum.annotation.sample_tables import write_sample_tables
from possum.annotation.samples import SearchedShard, Shards
from possum.annotation.searching import search_shard
from possum.annotation.unused_options import warn_of_unused
from possum.database.build import Indexing, index_of_samples
from possum.database.given import Proteins
from possum.database.index import KIND, Index, StoredIndex, read_index
from possum.errors import PossumError, collected_warnings, counted, log, some_of
from possum.io.folders import output_folder
from possum.io.outputs import binary_output
from possum.io.store import is_store, names_of
from possum.io.streams import PathLike
from possum.keywords import AnnotationValues
from possum.library.cache import as_library
from possum.library.installed import is_library_name
from possum.parallel import thread_count
from possum.progress import Progress, part_of
from possum.samples.file_formats import can_be_opened
from possum.samples.finding import find_samples, sample_names
from possum.samples.sample_file import SampleFile
from possum.search.choice import warn_of_families_beyond
from possum.search.given import Families, given_families, given_proteins
from possum.search.loading import load_index
from possum.search.options import Options
from possum.search.summary import Summary
from possum.sequences.batches import reads_in_all


def _planned_files(samples: list[SampleFile], annotation: Annotation) -> list[str]:
    """Return the paths, within the output folder, of files that the run is sure to write.

    Raise PossumError if two samples would share a file. For example, the samples x and x.genome
    would both write x.genome.gff3.
    """
    naming, choices, owners = Naming.COMMAND, annotation.choices, dict[str, SampleFile]()
    subfolders = [setup.subfolder for setup in annotation.libraries]
    places = [(kind, each) for kind in naming.library_kinds(choices) for each in subfolders]
    places += [(kind, "") for kind in naming.function_kinds(choices)]
    planned = [
        run_record.NAME,
        findings.NAME,
        *optional_files(choices, subfolders),
        *(
            os.path.join(each, name)
            for each in subfolders
            for name in ("counts.tsv", "families.tsv")
        ),
    ]
    for sample in samples:
        for kind, subfolder in places:
            file = naming.path(sample.name, kind, subfolder)
            if (other := owners.setdefault(file, sample)) is not sample:
                raise PossumError(
                    f"{other.path} and {sample.path}: the samples {other.name} and {sample.name} "
                    f"would share the file {file}; rename one"
                )
            planned += [file] if kind != "genome.gff3" else []
    return planned


def _refuse_libraries_among(samples: Index | list[str]) -> None:
    """Raise PossumError if a library's name stands where a sample should."""
    for path in samples if isinstance(samples, list) else ():
        if not os.path.lexists(path) and is_library_name(path):
            raise PossumError(
                f"{path}: is a library, not a sample; give the libraries first, with commas and "
                "no blanks between them, as in pfam,kofam"
            )


def _read(
    sequences: Index | list[str], options: Options, stack: ExitStack
) -> tuple[StoredIndex, Sequence[str]]:
    """Read the samples, and return their index, or their first shard and all shards' paths.

    Reads go into shards, and so does a pipe, which may turn out to hold some.
    """
    if isinstance(sequences, Index) or any(is_store(path, KIND) for path in sequences):
        return load_index(sequences, options), ()
    samples = find_samples(sequences, options, one_file_per_genome=True)
    indexing = Indexing(options, algorithm=options.algorithm, threads=thread_count(options.cpus))
    may_be_reads = (
        s.mate or not can_be_opened(s.path) or s.recogniser.holds_reads(s.path) for s in samples
    )
    if not (options.reads or any(may_be_reads)):
        return index_of_samples(samples, indexing, ", ".join(sequences)), ()
    if paired := [f"{s.path} with {s.mate}" for s in samples if s.mate]:
        log.info("pairing the reads of %s (%s)", counted(len(paired), "sample"), some_of(paired, 1))
    paths = stack.enter_context(temporary_shards(samples, indexing))
    return read_index(paths[0]), paths


def searched(annotation: Annotation, index: StoredIndex, progress: Progress | None) -> Shards:
    """Search the index with each library, and return the results as a single shard."""
    count = len(annotation.libraries)
    results = [
        search_shard(setup, index, part_of(progress, number / count, (number + 1) / count))
        for number, setup in enumerate(annotation.libraries)
    ]
    return Shards(1, lambda _: SearchedShard(index, results))


def _check_names(depths: Depths, index: StoredIndex, samples: Sequence[str]) -> None:
    """Raise PossumError if the depths are of no protein, gene, contig or sample."""
    headers = map(index.header, range(len(index)))
    names = (
        name for x in headers for name in (x.name, x.gene_name, x.gene.contig if x.gene else "")
    )
    if len(index) and depths.row_of(samples) < 0 and depths.row_of(names) < 0:
        raise depths.unmatched(index.header(0).name)


def _explain_tables(run: Description, found: findings.Findings) -> None:
    """Log what the proteins of reads are, or why other proteins have no products."""
    if reads := reads_in_all(sample.reads for sample in found.samples):
        log.info("the proteins are the six frames of %s reads or pairs", f"{reads.fragments:,}")
    elif "product" not in run.kinds_of_terms and not run.choices.members_only:
        log.info(
            "the column product is empty, since no family here has one; go by the families' "
            "descriptions, or use ncbifam, or kofam with --name-by-ko"
        )


def annotate(
    families: Families,
    sequences: Proteins,
    output: PathLike,
    *,
    progress: Progress | None = None,
    command: str = "possum.annotate",
    **options: Unpack[AnnotationValues],
) -> Summary:
    """Find the families in each genome, and write tables of hits and counts to a folder.

    Each genome is a sample with tables of its own. counts.tsv and families.tsv cover all samples,
    and run.json records how the tables were made.

    Args:
        families: A library, the name of a downloaded one, or files of HMMs. Several libraries are
            separated by commas, as in ``"pfam,kofam"``.
        sequences: An index, or the samples: files, folders, zip archives, lists of paths or sample
            sheets. Proteins as ``Searcher.search`` takes them are one sample.
        output: The folder for the tables.
        progress: A function that is told the share of the work that is done.
        command: The command line to record in run.json and in the report.
        **options: The options of ``hmmsearch``, and the other flags of ``possum annotate`` by name,
            such as ``clans``, ``min_coverage`` or ``members_only``. ``--format`` is the list
            ``formats``, and ``--sequences`` is ``write_sequences``.

    Returns:
        The summary of the search, added up over all libraries.

    Raises:
        PossumError: If an option is invalid, an input cannot be read, two samples or libraries have
            the same name, or an output cannot be written or would replace an input.
    """
    start = time.perf_counter()
    settings, _ = options_among(options)
    values: dict[str, Any] = {**options, "only": settings.only}  # a pipe can be read only once
    given, threads = (
        split_libraries(given_families(families, settings)),
        thread_count(settings.cpus),
    )
    # An empty list is a pattern that matched no file, which is an error, and no empty sample.
    sequences = (
        [] if isinstance(sequences, list) and not sequences else given_proteins(sequences, settings)
    )
    _refuse_libraries_among(sequences)
    inputs = [
        *map(values.get, ("clans", "modules", "coverage")),
        *names_of(sequences),
        *(name for each in given for name in names_of(each)),
    ]
    with (
        output_folder(output, lambda: files_of_earlier_runs(output)) as folder,
        collected_warnings() as warnings,
        ExitStack() as stack,
    ):
        annotation = set_up([as_library(f, settings.cache, threads=threads) for f in given], values)
        # Calling genes can take hours, so the tables of modules and depths are checked first.
        joint = JointFiles(Description.of(annotation), settings.columns)
        index, shard_paths = _read(sequences, settings, stack)
        names = sample_names(index.samples)
        samples = [s._replace(name=name) for s, name in zip(index.samples, names, strict=True)]
        annotation = annotation.for_samples(names, index.reads)
        run = joint.run = joint.run._replace(choices=annotation.choices)
        warn_of_unused(values, annotation, samples)
        inputs += [file for sample in samples for file in sample.files]
        with folder.alone():
            folder.refuse_replacing(_planned_files(samples, annotation), inputs)
        if joint.depths:
            _check_names(joint.depths, index, names)
        for setup in annotation.libraries:
            warn_of_families_beyond(setup.library, setup.options, index.reads)
        if shard_paths:
            del index  # only one shard at a time is to be in memory
            shards = searched_in_turn(annotation, shard_paths, progress)
        else:
            shards = searched(annotation, index, progress)
        kept = str(folder.partial / findings.NAME)
        with binary_output(kept, is_store=True) as file:
            write_sample_tables(annotation, samples, shards, folder.partial, Naming.COMMAND, file)
        findings.describe(kept, run, samples)
        call = Call(output, command, inputs, warnings, start)
        found = findings.Findings([kept], samples, [findings.work_of(shards)])
        summary = complete(folder, joint, found, call)
    _explain_tables(run, found)
    return summary
