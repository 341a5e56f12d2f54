"""Reads lists of families: names, accessions, or the paths in one of KofamScan's .hal files."""

import os
import re
from collections.abc import Iterable

from possum.errors import PossumError
from possum.io.streams import PathLike, Source
from possum.io.tabular import read_table, uncell

LIST_SUFFIX = ".hal"
_PATH = re.compile(r"(?i)^-$|/|\.(txt|tsv|csv|list|lst|gz)$")


def _shape(name: str) -> str:
    """Return what accessions of one library have in common, such as PF0 for PF00069.28."""
    return re.sub(r"\d[\d.]*", "0", name)


def names_in(file: PathLike | Source) -> tuple[str, ...]:
    """Return the families that a file lists, with a path such as ``a/K00001.hmm`` as ``K00001``.

    Only the first column counts, unless the file has one line, or all cells of a row look like
    accessions of the same library.
    """
    rows = [[*filter(None, fields)] for _, fields in read_table(file, "a list of families")]
    entries: list[str] = []
    for first, *rest in rows:
        are_alike = re.search(r"\d{3}", first) and {*map(_shape, rest)} == {_shape(first)}
        entries += map(uncell, [first, *rest] if are_alike or len(rows) == 1 else [first])
    return tuple(os.path.basename(name)[:-4] if name.endswith(".hmm") else name for name in entries)


def names_a_stored_list(given: object) -> bool:
    """Return whether ``given`` ends in .hal but is no file, and so may name a library's list."""
    is_path = isinstance(given, str | os.PathLike)
    return is_path and str(given).endswith(LIST_SUFFIX) and not os.path.exists(str(given))


def names_a_file(given: object) -> bool:
    """Return whether ``given`` is a list's file, and not some families' names or a stored list."""
    if not isinstance(given, str | os.PathLike) or names_a_stored_list(given):
        return False
    path = os.fspath(given)
    return not isinstance(given, str) or os.path.exists(path) or bool(_PATH.search(path))


def read_family_list(given: PathLike | Iterable[str]) -> tuple[str, ...]:
    """Return the families that a file lists, or the given names, which may have commas between.

    Raise PossumError if a file lists none.
    """
    if not isinstance(given, str | os.PathLike):
        return tuple(given)
    if not names_a_file(given):
        return tuple(os.fspath(given).replace(",", " ").split())
    if not (names := names_in(given)):
        raise PossumError(f"{os.fspath(given)}: lists no family; give one name a line")
    return names


def without_version(name: str) -> str:
    """Return an accession such as PF00069.28 without its version, and any other name as it is."""
    return re.sub(r"(?<=\d{3})\.\d+$", "", name)
