"""Identifies HMM files by a digest of their contents, without reading unchanged files again."""

import hashlib
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from possum.errors import PossumError
from possum.io.lock import find_or_make
from possum.io.outputs import OutputError
from possum.library.folder import cache_folder, read_note, write_note
from possum.parallel import ordered_map
from possum.version import RULES

PIECE_BYTES = 1 << 22
# The longest tick of a file system's clock in seconds, with and without fractions of a second.
_FINE_TICK, _COARSE_TICK = 0.02, 2.0
_CLOCKS_DIFFER_BY = 600  # seconds at most, between this machine and a file server


class Stamp(NamedTuple):
    """Holds a file's size, times and inode, which show whether the file has changed.

    The device is left out, because its number differs from one NFS client to the next.
    """

    size: int
    modified_ns: int
    changed_ns: int
    inode: int


def stamp_of(path: str) -> Stamp:
    """Return a file's current stamp."""
    with open(path, "rb") as file:  # opening makes NFS ask the server
        status = os.fstat(file.fileno())
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


class Fingerprint(NamedTuple):
    """Holds a file's digest, and its stamp when the digest was taken.

    ``vouches`` says that the file cannot get other contents and keep this stamp.
    """

    path: str
    digest: str
    stamp: Stamp
    vouches: bool = True

    def note(self) -> dict[str, Any]:
        """Return the digest for storing as JSON, with the stamp only if that can be trusted."""
        return {"digest": self.digest, "stamp": list(self.stamp) if self.vouches else None}

    def require_unchanged(self) -> None:
        """Raise PossumError if the file's stamp has changed, or the file cannot be opened."""
        with suppress(OSError):
            if stamp_of(self.path) == self.stamp:
                return
        raise PossumError(f"{self.path}: changed while it was read; run the command again")


def digest_of(path: str, threads: int) -> str:
    """Return the SHA-256 of the SHA-256s of a file's pieces, which are hashed on many threads."""

    def piece_digest(start: int) -> bytes:
        """Return the SHA-256 of the piece at this offset."""
        with open(path, "rb") as file:
            file.seek(start)
            return hashlib.sha256(file.read(PIECE_BYTES)).digest()

    starts = range(0, os.path.getsize(path), PIECE_BYTES)
    return hashlib.sha256(b"".join(ordered_map(piece_digest, starts, threads))).hexdigest()


def _settle(stamp: Stamp) -> bool:
    """Return whether any later change to the file will show in its stamp, waiting if that helps.

    A second change within one tick of the file system's clock leaves the stamp as it is. So for a
    new file this sleeps until the tick has passed.
    """
    if stamp.changed_ns <= 10**9:  # as in a container image whose files all have a fixed time
        return False
    if time.time() - stamp.changed_ns / 1e9 > _CLOCKS_DIFFER_BY:
        return True
    is_coarse = stamp.changed_ns % 10**9 == 0
    if is_coarse and stamp.size <= PIECE_BYTES:  # reading it again is faster than waiting
        return False
    time.sleep(_COARSE_TICK if is_coarse else _FINE_TICK)
    return True


def take_fingerprint(path: str, threads: int) -> Fingerprint:
    """Read a file and return its fingerprint. Raise PossumError if the file changes meanwhile."""
    stamp = stamp_of(path)
    vouches = _settle(stamp)
    fingerprint = Fingerprint(path, digest_of(path, threads), stamp, vouches)
    fingerprint.require_unchanged()
    return fingerprint


def _vouched(path: str, note: dict[str, Any]) -> Fingerprint | None:
    """Return the fingerprint in a stored note if the file still has the note's stamp, else None."""
    stamp, digest = stamp_of(path), note.get("digest")
    if note.get("stamp") == list(stamp) and isinstance(digest, str):
        return Fingerprint(path, digest, stamp)
    return None


def fingerprint_of(path: str, threads: int, notes: Sequence[dict[str, Any]] = ()) -> Fingerprint:
    """Return a file's fingerprint, from ``notes`` or the cache if the file is unchanged.

    Otherwise the file is read, and the result is noted in the cache if that can be written.
    """
    for note in notes:
        if known := _vouched(path, note):
            return known
    with suppress(OSError, OutputError):
        name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:40]
        note_path = cache_folder() / f"{name}.digest"

        def take_and_note() -> Fingerprint:
            """Read the file, note its fingerprint in the cache, and return the fingerprint."""
            fingerprint = take_fingerprint(path, threads)
            write_note(note_path, fingerprint.note())
            return fingerprint

        lock = note_path.with_suffix(".lock")
        return find_or_make(lock, lambda: _vouched(path, read_note(note_path)), take_and_note)
    return take_fingerprint(path, threads)


def source_fact(sources: Sequence[Fingerprint]) -> dict[str, Any] | None:
    """Return what a new library records about its source files, or None if there are none.

    Raise PossumError if a file has changed since its fingerprint was taken.
    """
    for source in sources:
        source.require_unchanged()
    return {"rules": RULES, "files": [source.note() for source in sources]} if sources else None


def source_notes(facts: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a library's notes on its source files, or none if it was built by other ``RULES``."""
    with suppress(KeyError, TypeError, ValueError):
        if facts["source"]["rules"] == RULES:
            return [dict(note) for note in facts["source"]["files"]]
    return []


def is_built_from(facts: dict[str, Any], sources: Sequence[Fingerprint]) -> bool:
    """Return whether a library's facts say that it was built from these files, by today's rules."""
    return [note.get("digest") for note in source_notes(facts)] == [s.digest for s in sources]
