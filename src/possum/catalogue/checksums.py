"""Reads a publisher's checksums, in the formats of md5sum, sha256sum and their kin."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from possum.errors import PossumError
from possum.io.streams import open_source
from possum.io.text import text_lines

_ALGORITHMS = {32: "md5", 40: "sha1", 64: "sha256", 128: "sha512"}  # by a digest's digits
_DIGEST = r"(?P<digest>[0-9a-fA-F]{32,128})"
_LINES = (
    re.compile(rf"{_DIGEST}(?:\s+\*?(?P<name>.+))?"),
    re.compile(rf"[\w-]+ ?\((?P<name>.+)\) ?= {_DIGEST}"),  # BSD's, and that of --tag
)


def _fitting(name: str, files: Sequence[str]) -> list[str]:
    """Return the files that a name in a list of checksums stands for, by its path or its end."""
    name = os.path.normpath(name)
    by_path = [file for file in files if f"/{name}".endswith(f"/{file}")]
    by_path = by_path or [file for file in files if file.endswith(f"/{name}")]
    return by_path or [file for file in files if os.path.basename(file) == os.path.basename(name)]


def read_checksums(path: Path, files: Sequence[str]) -> dict[str, str]:
    """Return the digests that a file of checksums has for ``files``, which are addresses.

    A bare digest belongs to the file that the list is named after, or to the only one. Raises
    PossumError if a line cannot be read, or no checksum belongs to any of the files.
    """
    digests, stem = dict[str, str](), path.name.rpartition(".")[0]
    with open_source(path) as source:
        for number, line in enumerate(map(str.strip, text_lines(source)), 1):
            if not line or line.startswith("#"):
                continue
            found = next(filter(None, (form.fullmatch(line) for form in _LINES)), None)
            if not found or len(found["digest"]) not in _ALGORITHMS:
                raise PossumError(f"{path.name}, line {number}: no checksum; use md5sum's format")
            if found["name"] in (None, "-"):
                named = [x for x in files if f"{os.path.basename(x)}.".startswith(f"{stem}.")]
                owners = named or [*files]
            else:
                owners = _fitting(found["name"], files)
            if owners[1:]:
                raise PossumError(
                    f"{path.name}, line {number}: could be of {owners[0]} or of {owners[1]}; "
                    "write the file's path after it"
                )
            digests |= dict.fromkeys(owners, found["digest"].lower())
    if not digests:
        raise PossumError(f"{path.name}: has no checksum for {files[-1]}; check its names")
    return digests


def has_digest(path: Path, digest: str) -> bool:
    """Tell whether a file has a digest, whose length says which algorithm made it."""
    algorithm = hashlib.new(_ALGORITHMS[len(digest)], usedforsecurity=False)
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: algorithm).hexdigest() == digest
