"""Finds the samples among files, folders, zip archives, lists of paths and sample sheets."""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Literal

from possum.errors import PossumError, counted, log, some_of
from possum.io.sniff import Kind
from possum.io.streams import files_in, open_source, zip_archive
from possum.io.text import decode
from possum.io.titles import chosen_columns
from possum.samples.choosing import Chooser
from possum.samples.file_formats import (
    FileFormat,
    Recogniser,
    can_be_opened,
    is_named_as_sequences,
    stem_of,
    suffix_of,
)
from possum.samples.listings import in_list, in_sheet, kind_of_listing
from possum.samples.mates import with_mates
from possum.samples.sample_file import SampleFile
from possum.sequences.reading import Reading

_ACCESSION = re.compile(r"GC[AF]_\d{9}\.\d+")
_NCBI_METADATA = re.compile(r"README\.md|md5sum\.txt|data_(summary|table)\.tsv|.*\.jsonl?")
_RECORD_OF_A_RUN = re.compile(rb'{\s*"version": "[^"]*",\s*"command": ".*",\s*"libraries"')


def sample_names(samples: Sequence[SampleFile]) -> list[str]:
    """Return a distinct name for each sample: its given name, or its file's without suffixes.

    Samples that would share a name get their folder's name as a prefix. Raise PossumError if two
    names are still equal.
    """
    paths = [sample.path for sample in samples]
    stems = [sample.name or stem_of(sample.path) or "sample" for sample in samples]
    counts, names = Counter(stems), []
    for path, stem in zip(paths, stems, strict=True):
        folder = os.path.basename(os.path.dirname(os.path.abspath(path)))
        names.append("stdin" if path == "-" else f"{folder}_{stem}" if counts[stem] > 1 else stem)
    names = [str(decode(os.fsencode(name))) for name in names]  # a file's name need not be UTF-8
    if any("/" in name or "\0" in name for name in names):  # only a forged index has such
        raise PossumError(f"{paths[0]}: a sample's name cannot name a file; index it again")
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        twins = [path for path, other in zip(paths, names, strict=True) if other == name]
        raise PossumError(f"{twins[0]} and {twins[1]} would be the same sample; rename one")
    return names


def _samples_of_run(file: str) -> list[str] | None:
    """Return the sample names in an annotation's run.json, or None for any other file.

    The file is recognised by its content, so it may have any name that ends in .json.
    """
    if not (file.endswith(".json") and can_be_opened(file)):
        return None
    with open_source(file) as source, suppress(ValueError, LookupError, TypeError):
        if _RECORD_OF_A_RUN.match(source.head):
            return [str(each["sample"]) for each in json.loads(source.read())["inputs"]]
    return None


def _earlier_results(top: str, files: list[str]) -> set[str]:
    """Return those of ``files`` that earlier runs wrote, so that they are not taken for samples.

    These are all files in the folder of such a run. If that folder is ``top`` itself, they are only
    the files that the run's record lists, and the FASTA files in subfolders whose proteins are
    named after the run's samples.
    """
    results: set[str] = set()
    for record in files:
        if (samples := _samples_of_run(record)) is None:
            continue
        if PurePath(folder := os.path.dirname(record)) != PurePath(top):
            results.update(file for file in files if file.startswith(folder + os.sep))
            continue
        with open_source(record) as source:
            listed = json.loads(source.read()).get("files", ())
        results.update(os.path.join(folder, name) for name in listed)
        starts = tuple(os.fsencode(f">{'_'.join(name.split())}|") for name in samples)
        for file in (file for file in files if suffix_of(file) == "faa"):
            with open_source(file) as source:
                is_ours = os.path.dirname(file) != folder and source.head.startswith(starts)
            results.update([file] * is_ours)
    return results


def _assemblies(
    name: str, by_accession: dict[str, list[str]], chooser: Chooser, reading: Reading
) -> list[SampleFile]:
    """Return the samples in NCBI Datasets' assembly folders, and warn of those without annotation.

    Raise PossumError if assemblies were skipped and none is left. ``name`` is the folder or archive
    to name in messages.
    """
    samples = chooser.choose([file for own in by_accession.values() for file in own], "folder")
    unusable = [
        FileFormat.OTHER,
        *(
            []
            if reading.may_call_genes or reading.six_frames
            else [FileFormat.DNA, FileFormat.NO_GENES]
        ),
    ]
    annotated = [
        sample
        for sample in samples
        if suffix_of(sample.path) == "faa" or chooser.usable_format(sample) not in unusable
    ]
    folders = {os.path.dirname(sample.path) for sample in annotated}
    skipped = [os.path.basename(folder) for folder in by_accession if folder not in folders]
    remedy = "download them with --include genome, and add --call-missing-genes"
    if samples and len(samples) > len(annotated) and not reading.may_call_genes:
        remedy = "--call-missing-genes would find their genes"
    if skipped:
        count = counted(len(skipped), "assembly")
        if not annotated and not samples:
            remedy = "download them with --include protein, or run datasets rehydrate"
        if not annotated:
            raise PossumError(f"{name}: has only {count} without annotation; {remedy}")
        log.warning(
            "%s: skipping %s without annotation: %s; %s", name, count, some_of(skipped), remedy
        )
    return annotated


def _in_collection(
    name: str, files: list[str], chooser: Chooser, reading: Reading
) -> list[SampleFile]:
    """Return the samples among the ``files`` of the folder or archive ``name``.

    A folder that is named by an assembly's accession, as those of NCBI Datasets are, is one genome.
    Warn of files that are no sequences or are earlier results, and raise PossumError if there is no
    sample.
    """
    by_accession: dict[str, list[str]] = defaultdict(list)
    loose, others, results = list[str](), list[str](), _earlier_results(name, files)
    for file in files:
        folder, is_sequences = os.path.dirname(file), is_named_as_sequences(file)
        if file in results:
            others.append(file)
        elif _ACCESSION.fullmatch(os.path.basename(folder)):
            by_accession[folder] += [file] * is_sequences
        else:
            (loose if is_sequences else others).append(file)
    recogniser = chooser.recogniser
    reads = [file for file in loose if recogniser.holds_reads(file)]
    if not reading.reads and (by_accession or len(reads) < len(loose)):  # they lie beside genomes
        loose, others = [file for file in loose if not recogniser.holds_reads(file)], others + reads
    top = os.path.basename(os.path.abspath(name)).removesuffix(".zip")
    samples = []
    for sample in chooser.choose(loose, "ending", top):
        is_bare = not sample.genome and recogniser.lacks_sequences(sample.path)
        if is_bare and recogniser.file_format(sample.path) is FileFormat.NO_GENES:
            others.append(sample.path)
        else:
            samples.append(sample)
    samples += _assemblies(name, by_accession, chooser, reading) if by_accession else []
    if by_accession or any("ncbi_dataset" in file for file in files[-1:]):
        others = [file for file in others if not _NCBI_METADATA.fullmatch(os.path.basename(file))]
    if not samples:
        is_dry = any(file.endswith("fetch.txt") for file in others)
        remedy = "run datasets rehydrate" if is_dry else "check the path"
        raise PossumError(f"{name}: holds no sample, as no file has a sequence suffix; {remedy}")
    if others:
        names = some_of([os.path.basename(file) for file in others], 3)
        log.warning("%s: skipping %s, which are results or hold no sequences", name, names)
    return samples


def _members(archive: str) -> Iterator[str]:
    """Yield the paths of a zip archive's files, without the hidden ones.

    Raise PossumError for a member whose path leads out of the archive.
    """
    for member in sorted(zip_archive(archive).namelist()):
        parts = member.split("/")
        if ".." in parts or member.startswith("/"):
            raise PossumError(f"{archive}: {member!r} leads out of the archive; do not trust it")
        if parts[-1] and not any(part.startswith((".", "__MACOSX")) for part in parts):
            yield os.path.join(archive, member)


def what_is(
    path: str, reading: Reading, recogniser: Recogniser
) -> Literal["folder", "archive", "sheet", "list", "sequences"]:
    """Tell whether a path is a folder, a zip archive, a sample sheet, a list or sequences.

    Whatever is not recognised counts as sequences. So does a pipe, which can be read only once.
    """
    if os.path.isdir(path):
        return "folder"
    if is_named_as_sequences(path) or not os.path.isfile(path):
        return "sequences"
    if (kind := recogniser.kind(path)) is not Kind.UNKNOWN:
        return "archive" if kind is Kind.ZIP else "sequences"
    with open_source(path) as source:
        return kind_of_listing(source, chosen_columns(reading.columns)) or "sequences"


def find_samples(
    paths: Sequence[str], reading: Reading, one_file_per_genome: bool = False
) -> list[SampleFile]:
    """Return the samples that the paths stand for, in the order given.

    With ``one_file_per_genome``, files that differ only in their suffix are one sample, as they
    always are in a folder. The choices among a genome's files are logged.
    """
    given: list[tuple[str, str]] = []
    recogniser = Recogniser()
    for path in paths:
        what = what_is(path, reading, recogniser)
        given += (
            [(p, what_is(p, reading, recogniser)) for p in in_list(path)]
            if what == "list"
            else [(path, what)]
        )
    files = [path for path, what in given if what in ("sequences", "list")]  # lists do not nest
    if reading.genome is not None:
        if (
            len(given) > 1
            or not files
            or (can_be_opened(files[0]) and not recogniser.is_gff(files[0]))
        ):
            raise PossumError(
                "--genome belongs to one GFF3 or GTF file; for several, give a sample sheet"
            )
        return [SampleFile(files[0], os.fspath(reading.genome))]
    chooser, chosen = Chooser(reading, recogniser), defaultdict(list)
    for sample in chooser.choose(files, "suffix") if one_file_per_genome else chooser.paired(files):
        chosen[sample.path].append(sample)
    samples, listed = [], set[SampleFile]()
    for path, kind in given:
        if kind == "sheet":
            listed.update(rows := in_sheet(path, chosen_columns(reading.columns), recogniser))
            samples += rows
        elif kind == "folder":
            samples += _in_collection(path, [*map(str, files_in(path))], chooser, reading)
        elif kind == "archive":
            samples += _in_collection(path, [*_members(path)], chooser, reading)
        elif chosen[path]:
            samples.append(chosen[path].pop())
    chooser.say_what_was_chosen()
    known = recogniser.known
    return [
        sample._replace(recognised=tuple((x, known[x]) for x in sample.paths if x in known))
        for sample in with_mates(samples, reading.reads, listed, recogniser)
    ]
