"""Records what a result was made from, and tells whether any of that has changed since."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from possum.errors import PossumError
from possum.io.streams import archive_of, zip_archive

Stamp = list[int] | None


def digest_of(value: object) -> str:
    """Return a digest of a value's JSON, in 16 hexadecimal digits."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def stamp_of(path: str) -> Stamp:
    """Return a file's size and modification time, or a zip member's size and checksum.

    The result is None if the file is missing or cannot be reached.
    """
    try:
        if archive := archive_of(path):
            member = zip_archive(archive).getinfo(str(Path(path).relative_to(archive)))
            return [member.file_size, member.CRC]
        status = os.stat(path)
    except (OSError, KeyError, PossumError):
        return None
    return [status.st_size, status.st_mtime_ns]


def stamps_by_path(paths: Iterable[str]) -> dict[str, Stamp]:
    """Return each file's stamp."""
    return {path: stamp_of(path) for path in paths}


class Provenance(NamedTuple):
    """Holds the digests of a result's libraries and settings, and the stamps of its input files."""

    libraries: dict[str, str]
    settings: dict[str, str]  # by the part of the work that they belong to
    files: dict[str, Stamp]

    @classmethod
    def read(cls, stored: Any) -> "Provenance | None":
        """Return a provenance from its JSON, or None if a file has none that can be read."""
        try:
            libraries, settings, files = map(dict, stored)
        except (TypeError, ValueError):
            return None
        return cls(libraries, settings, files)

    def joined(self, other: "Provenance") -> "Provenance":
        """Return the provenance of a result that was made from both."""
        return Provenance(
            self.libraries | other.libraries,
            self.settings | other.settings,
            self.files | other.files,
        )

    def change(self, now: "Provenance") -> str:
        """Name something that differs now, or return an empty string.

        Libraries and settings are compared where both know them, and files where they can be
        reached, since a cluster's node may have only its own inputs.
        """
        for name, digest in self.libraries.items():
            if now.libraries.get(name, digest) != digest:
                return f"the library {name}"
        if any(now.settings.get(part, digest) != digest for part, digest in self.settings.items()):
            return "a setting"
        for path, stamp in self.files.items():
            if stamp and stamp_of(path) not in (None, stamp):
                return path
        return ""
