"""Takes proteins in the forms in which a Python program holds them."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any, cast

from possum.database.index import Index
from possum.errors import PossumError
from possum.io.streams import PathLike, Source, as_paths, decompressed
from possum.io.text import encode

# Biopython's and pyhmmer's classes are not named, so that a caller's types need neither.
Sequences = PathLike | IO[str] | IO[bytes] | Mapping[str, Any] | Iterable[Any]
Proteins = Index | Sequences

NAME = "proteins"
_FORMS = "a mapping of names to sequences, pairs of those, records, an open file or a path"


def is_path(item: object) -> bool:
    """Tell whether something is a path, which every string is."""
    return isinstance(item, str | os.PathLike)


def _letters_of(name: str, value: Any) -> str:
    """Return a protein's letters, from text, bytes, or an object of Biopython or pyhmmer."""
    value = value.textize() if hasattr(value, "textize") else value
    value = getattr(value, "seq", getattr(value, "sequence", value))
    try:
        letters = value if isinstance(value, str) else bytes(cast(Any, value)).decode("latin-1")
    except (TypeError, ValueError):
        letters = None
    if letters is None or not hasattr(value, "upper"):
        raise PossumError(f"{name}: is {type(value).__name__}, not a sequence; give its letters")
    if ">" in letters:
        raise PossumError(f"{name}: has '>' among its letters; give them without a FASTA header")
    return "".join(letters.split())


def _fasta_record(number: int, item: Any) -> bytes:
    """Return a pair of a name and a sequence, or a record, in FASTA format."""
    if hasattr(item, "seq"):  # Biopython's description repeats the name
        name, text, value = item.id or "", item.description, item
        text = "" if text == "<unknown description>" else text.removeprefix(name).strip()
    elif hasattr(item, "sequence"):
        name, text, value = item.name, item.description, item
    elif isinstance(item, tuple | list) and len(item) == 2:
        (name, value), text = item, ""
    else:
        raise PossumError(f"protein {number}: is {type(item).__name__}; give {_FORMS}")
    if not (isinstance(name, str | int) and str(name).strip()) or re.search(
        "[\n\r\0]", f"{name}{text}"
    ):
        raise PossumError(f"protein {number}: cannot be called {name!r}; give it one line of text")
    return encode(f">{name} {text}".rstrip() + f"\n{_letters_of(str(name), value)}\n")


def items_of(given: Any, what: str) -> Iterator[Any]:
    """Return an iterator over a collection, or raise PossumError that it is not ``what``."""
    try:
        return cast(Iterator[Any], iter(given))
    except TypeError:
        raise PossumError(f"cannot search {type(given).__name__}; give {what}") from None


def paths_or_source(sequences: Sequences) -> list[str] | Source:
    """Return paths as a list, and proteins in any other form as the content of a file."""
    given: Any = sequences
    if is_path(given):
        return as_paths(given)
    if hasattr(given, "readline"):
        content = given.read()
        return decompressed(
            io.BytesIO(encode(content) if isinstance(content, str) else content), NAME
        )
    if hasattr(given, "seq") or hasattr(given, "sequence"):
        given = [given]
    items = [*items_of(given.items() if hasattr(given, "items") else given, _FORMS)]
    if items and all(map(is_path, items)):
        return as_paths(items)
    records = (_fasta_record(*numbered) for numbered in enumerate(items, 1))
    return Source(io.BytesIO(b"".join(records)), NAME)
