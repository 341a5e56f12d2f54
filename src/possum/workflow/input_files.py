"""Estimates the sizes of input files and detects changes to them, without reading them in full."""

import os
from collections.abc import Iterable

from possum.io.provenance import digest_of, stamp_of
from possum.io.streams import (
    OPENERS_BY_SUFFIX,
    archive_of,
    as_paths,
    decompressed,
    files_in,
    size_of,
)

_COMPRESSED = tuple(OPENERS_BY_SUFFIX)
_USUAL_COMPRESSION = 3
# From _LARGE_BYTES on, a file's compression ratio is measured by unpacking _TRIED_BYTES of it.
_LARGE_BYTES, _TRIED_BYTES = 10_000_000, 8_000_000


def files_of(paths: str | Iterable[str] | None) -> list[str]:
    """Return the paths, with each folder replaced by the files in it."""
    given = as_paths(paths or [])
    return [str(file) for p in given for file in (files_in(p) if os.path.isdir(p) else [p])]


def _bytes_unpacked(path: str) -> float:
    """Estimate a file's size in bytes after decompression."""
    size = size_of(path)
    if not path.endswith(_COMPRESSED):
        return size
    if size < _LARGE_BYTES or archive_of(path):
        return size * _USUAL_COMPRESSION
    with open(path, "rb") as file:
        return size * len(decompressed(file, path).read(_TRIED_BYTES)) / file.tell()


def megabytes(paths: Iterable[str]) -> float:
    """Estimate the files' total uncompressed megabytes. A file that does not exist counts as 0."""
    return sum(map(_bytes_unpacked, paths)) / 1e6


def stamps_of(paths: str | Iterable[str] | None) -> str:
    """Return a digest of the files' sizes and dates, or of an archive's members' checksums.

    Snakemake itself notices only a newer input. As a job's parameter, this digest also reruns the
    job when an input is replaced by an older file.
    """
    return digest_of([(path, stamp_of(path)) for path in files_of(paths)])
