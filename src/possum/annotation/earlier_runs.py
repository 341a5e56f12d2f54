"""Finds out which files of an output folder earlier runs have written."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from possum.annotation import findings, run_record
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.joint.markers import ALIGNMENT, PARTITIONS
from possum.errors import log, some_of
from possum.io.folders import Sizes
from possum.io.outputs import identity_of
from possum.io.streams import PathLike
from possum.io.tabular import uncell

# The files of older releases, whose run.json does not list them.
_JOINT_FILES = ("counts.tsv", "members.tsv", "report.html", run_record.NAME, findings.NAME)
_KINDS = (
    "domains.tsv",
    "best.tsv",
    "proteins.tsv",
    "gff3",
    "genome.gff3",
    "mapper.tsv",
    "detail.tsv",
    "pfamscan.txt",
    "topgo.tsv",
    "goatools.tsv",
)
_START_OF_FAMILIES = "family\taccession\tdescription\tproteins\tsamples"


def _first_line(path: Path) -> str:
    """Return a file's first line, or an empty string if the file cannot be read."""
    with suppress(OSError), open(path, "rb") as file:
        return os.fsdecode(file.readline(1 << 24).rstrip(b"\n"))
    return ""


def sizes_of(folder: PathLike, files: Collection[str]) -> Sizes:
    """Return the size of each of ``files`` that exists in the folder, by its relative path."""
    paths = {file: Path(folder, file) for file in sorted(files)}
    return {file: path.stat().st_size for file, path in paths.items() if path.is_file()}


def _fasta_files(folder: Path, samples: Iterable[str]) -> Iterator[Path]:
    """Yield the FASTA files in a folder whose first protein is named after one of the samples."""
    starts = tuple(f">{'_'.join(sample.split())}|" for sample in samples)
    return (path for path in folder.glob("*.faa") if _first_line(path).startswith(starts))


def sequence_files(output: Path, subfolders: Iterable[str], samples: Collection[str]) -> Sizes:
    """Return the FASTA files that a workflow of an older release wrote, which kept no list."""
    folders = [output / name for name in subfolders]
    paths = [path for folder in folders for path in _fasta_files(folder, samples)]
    owned = (folder for folder in folders if (folder / ".snakemake_timestamp").exists())
    paths += [path for folder in owned for path in (folder / ALIGNMENT, folder / PARTITIONS)]
    return sizes_of(output, [os.path.relpath(path, output) for path in paths])


def _files_by_their_tables(output: Path) -> Iterator[Path]:
    """Yield the paths that an older release may have written, judging by the folder's tables.

    The run.json of such a release does not list its files. Not every path that is yielded exists.
    """
    below = output.glob("[!.]*/counts.tsv") if (output / run_record.NAME).exists() else ()
    of_libraries = (path for path in below if not path.with_name(run_record.NAME).exists())
    for counts in (output / "counts.tsv", *of_libraries):
        title, *samples = map(uncell, _first_line(counts).split("\t"))
        if title != "family":
            continue
        for best in counts.parent.glob("*.best.tsv"):  # of runs before the last one too
            if _first_line(best).startswith("protein\tfamily\t"):
                samples.append(best.name.removesuffix(".best.tsv"))
        names = [*_JOINT_FILES, *(f"{sample}.{kind}" for sample in samples for kind in _KINDS)]
        yield from (folder / name for folder in {output, counts.parent} for name in names)
        if _first_line(families := counts.with_name("families.tsv")).startswith(_START_OF_FAMILIES):
            yield families
        yield from _fasta_files(counts.parent / FOLDER, samples)


def files_of_earlier_runs(output: PathLike) -> Sizes:
    """Return the files that possum has written to a folder, with their sizes when written.

    If run.json does not list the files, they are inferred from the tables, with their present
    sizes.
    """
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads(Path(output, run_record.NAME).read_bytes())["files"]
        return {run_record.NAME: 0, **listed}
    paths = _files_by_their_tables(Path(output))
    return sizes_of(output, [os.path.relpath(path, output) for path in paths])


def split_stale_files(
    output: PathLike,
    earlier: Sizes,
    written: Collection[str],
    without_hits: set[str],
    inputs: Iterable[object],
) -> tuple[list[str], Sizes]:
    """Split the earlier runs' files that this run does not replace into stale and remaining ones.

    Return the paths to delete, and the recorded sizes of the files that remain. The FASTA file of a
    family that now has no hit is stale, because it would pass for a result of this run. It remains
    if the user has changed its size or gave it as an input.
    """
    given = {identity_of(path) for path in inputs if isinstance(path, str | os.PathLike)}
    there = sizes_of(output, earlier.keys() - {run_record.NAME, *written})
    stale = {
        file
        for file in there.keys() & without_hits
        if earlier[file] == there[file] and identity_of(Path(output, file)) not in given
    }
    return sorted(stale), {file: earlier[file] for file in there if file not in stale}


def warn_of_remaining(output: PathLike, remaining: Mapping[str, int]) -> None:
    """Warn of the earlier runs' files that remain: they may be wanted, but are not counted."""
    # A GFF3 file accompanies a sample's tables, so naming the tables is enough.
    if older := [file for file in remaining if not file.endswith(".gff3")]:
        log.warning(
            "%s: counts.tsv is of this run alone, but an earlier run's files remain (%s); "
            "delete them, or give each run its own folder",
            output,
            some_of(older, 3),
        )
