"""Reads sample sheets and lists of paths, and tolerates the ways in which people save them."""

import os
import re
import unicodedata
from itertools import islice
from typing import Literal

from possum.errors import PossumError
from possum.io.streams import Source, archive_of, open_source
from possum.io.tabular import uncell
from possum.io.text import text_lines
from possum.io.titles import Chosen, TitledTable, meanings_of
from possum.samples.file_formats import Recogniser, is_named_as_sequences
from possum.samples.pairing import genome_beside
from possum.samples.sample_file import SampleFile

_SAFE_NAME = re.compile(r"\w[\w.+=@ -]*(?<! )")
_TITLES = {
    "sample": "sample",
    "path": "path|fastq1|r1|reads1?|forward",
    "mate": "mates?|path2|fastq2|r2|reads2|reverse",
    "genome": "genome",
    "group": "group",
}
_SEPARATORS = re.compile(r'[\s,;"]+')
_OPENING_LINES = 10  # in which a sheet has its columns' titles, and a list its first path


def check_name(name: str, where: str) -> str:
    """Return a sample's name, or raise PossumError if it is not safe as a folder's name."""
    if not _SAFE_NAME.fullmatch(unicodedata.normalize("NFC", name)):
        raise PossumError(f"{where}: {name!r} cannot name a folder; use letters, digits and ._-")
    return name


def _exists(path: str) -> bool:
    """Tell whether a path exists on disk or leads into a zip archive."""
    return "\0" not in path and (os.path.exists(path) or bool(archive_of(path)))


def _places(listing: str, path: str) -> list[str]:
    """Return the existing ones of ``path`` in the working directory and in the listing's folder."""
    return [*filter(_exists, dict.fromkeys([path, os.path.join(os.path.dirname(listing), path)]))]


def _found_from(listing: str, path: str, where: str) -> str:
    """Return a listed path resolved from the working directory, or else from the listing's folder.

    A path that exists in neither is returned as it is. Raise PossumError if the two are different
    files.
    """
    first, *others = _places(listing, path) or [path]
    if others and not os.path.samefile(*(archive_of(p) or p for p in (first, *others))):
        raise PossumError(
            f"{where}: {path} is in the working directory, and another file of that name is "
            f"{others[0]}; give the whole path"
        )
    return first


def _is_a_path(listing: str, text: str) -> bool:
    """Tell whether a line of a listing exists as a path, or has a sequence file's suffix."""
    return bool(text.strip("./")) and (is_named_as_sequences(text) or bool(_places(listing, text)))


def _has_titles(line: str, chosen: Chosen) -> bool:
    """Tell whether a line has the titles of a sample sheet."""
    ways = re.split(r"[\t,;]", line[:1000]), _SEPARATORS.split(line[:1000])
    return any({"sample", "path"} <= meanings_of(own, _TITLES, chosen).keys() for own in ways)


def kind_of_listing(source: Source, chosen: Chosen) -> Literal["sheet", "list"] | None:
    """Tell by its first lines whether a text file is a sample sheet, a list of paths, or neither.

    The caller has already ruled out the file formats of sequences.
    """
    lines = list(islice(filter(None, map(str.strip, text_lines(source))), 100))
    opening = [line.strip('"') for line in lines if not line.startswith("#")][:_OPENING_LINES]
    if opening and _places(source.name, opening[0]) and opening[0].strip("./"):
        return "list"  # whatever a comment above says
    if any(_has_titles(line, chosen) for line in lines[:_OPENING_LINES]):
        return "sheet"
    if opening and _is_a_path(source.name, opening[0]):
        return "list"
    words = (word for line in opening for word in [line, *_SEPARATORS.split(line)[:100]])
    return (
        "list" if any(is_named_as_sequences(w) and _places(source.name, w) for w in words) else None
    )


def in_sheet(
    path: str, chosen: Chosen | None = None, recogniser: Recogniser | None = None
) -> list[SampleFile]:
    """Return the samples of a sample sheet. Lines above the column titles are skipped.

    Raise PossumError if the titles or a row are incomplete, a name is unsafe or repeated, or there
    is no sample.
    """
    table = TitledTable(path, "a sample sheet", _TITLES, chosen or {})
    table.require(sample="the samples' names", path="their files")
    table.refuse_doubles()
    samples: dict[str, SampleFile] = {}
    recogniser = recogniser or Recogniser()
    for row in table:
        name, file, where = "".join(table.texts(row, "sample")), table.value(row, "path"), row.where
        if not (name and file):
            raise PossumError(f"{where}: expected a sample and a path; put a tab between them")
        if check_name(name, where) in samples:
            raise PossumError(f"{where}: the sample {name} comes twice; rename one")
        file, genome = _found_from(path, file, where), table.value(row, "genome")
        dna = _found_from(path, genome, where) if genome else genome_beside(file, recogniser)
        mate = table.value(row, "mate") and _found_from(path, table.value(row, "mate"), where)
        further = ((table.title(n), uncell(row.cells[n])) for n in table.unused if row.cells[n:])
        group = table.value(row, "group")
        samples[name] = SampleFile(file, dna, name, (), group, mate or None, tuple(further))
    if not samples:
        raise PossumError(f"{path}: the sheet has no sample; add a row with a name and a path")
    return list(samples.values())


def _paths_on(line: str, listing: str, where: str) -> list[str]:
    """Return the paths on one line of a list, or an empty list unless all of them exist.

    Raise PossumError if the line mixes paths with other words, as a sheet without titles does.
    """
    if _places(listing, whole := line.strip('"')):
        return [whole]
    words = [*filter(None, _SEPARATORS.split(line))]
    are_files = [bool(_places(listing, word)) for word in words]
    if all(are_files):
        return words
    if any(are_files) and not is_named_as_sequences(words[are_files.index(False)]):
        raise PossumError(
            f"{where}: a table of files needs the titles sample and path; put them in its first "
            "row, or give one path a line"
        )
    return []


def in_list(path: str) -> list[str]:
    """Return the paths in a list of files. Blank lines, comments and a title line are skipped.

    Raise PossumError if a listed file does not exist.
    """
    paths: list[str] = []
    may_be_title = True
    with open_source(path) as source:
        for number, line in enumerate(map(str.strip, text_lines(source)), 1):
            if not line or line.startswith("#"):
                continue
            where = f"{path}, line {number}"
            own = _paths_on(line, path, where)
            is_title = may_be_title and not (is_named_as_sequences(line.strip('"')) or "/" in line)
            if not (own or is_title):
                raise PossumError(f"{where}: no file {line!r}; check the path")
            paths += [_found_from(path, each, where) for each in own]
            may_be_title = False
    return paths
