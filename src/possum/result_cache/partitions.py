"""Keeps the entries of one kind of search in a partition: in RAM, or as a folder of part files.

Jobs share a folder without any lock. A part is renamed into place whole, and never changes. Parts
are deleted only once a merged one holds their entries, and two jobs that merge the same parts write
the same file. A reader that finds a part gone looks at the folder again.
"""

import errno
import hashlib
import math
import os
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from possum.errors import HARMLESS, PossumError, log
from possum.io.lock import is_orphan, partial_path
from possum.pairs import Numbers
from possum.result_cache.entries import Entries, Keys, Pieces
from possum.result_cache.parts import SUFFIX, Part, damaged, write_part

PARTS_PER_MERGE = 6  # this many parts of about one size are merged
_LARGEST_MERGED = 2_000_000  # entries; merging more would hold a search up for many seconds
_ENTRIES_PER_RUN = 100_000  # a merge holds about this many in memory at once
_LOOKS = 4  # how often a lookup lists a folder whose parts keep vanishing
_ABANDONED_SECONDS = 86_400  # after which a partial file of another machine is deleted
_GONE = (errno.ENOENT, errno.ESTALE)

Decoded = TypeVar("Decoded")
# Takes the rows of the keys that were found, and their values. Raises ValueError for a bad value.
Decoder = Callable[[Numbers, Pieces], Decoded]


class Partition(ABC):
    """Stores and looks up the entries of one kind of search."""

    @abstractmethod
    def find(self, keys: Keys, decode: Decoder[Decoded]) -> tuple[Numbers, list[Decoded]]:
        """Look keys up, and return the rows of ``keys`` that were found and their decoded values.

        The values are decoded in batches, so the list has one result of ``decode`` for each batch.
        """

    @abstractmethod
    def add(self, entries: Entries) -> None:
        """Store the entries, so that later lookups find them."""


class RunPartition(Partition):
    """Keeps its entries in RAM, so that they last for one run only."""

    def __init__(self) -> None:
        self._parts: list[Entries] = []

    def find(self, keys: Keys, decode: Decoder[Decoded]) -> tuple[Numbers, list[Decoded]]:
        missing, decoded = np.arange(len(keys)), []
        for part in self._parts:
            rows, values = part.find(keys[missing])
            decoded.append(decode(missing[rows], values))
            missing = np.delete(missing, rows)
        return np.delete(np.arange(len(keys)), missing), decoded

    def add(self, entries: Entries) -> None:
        self._parts.append(entries.in_order())


def _merged(parts: list[Part]) -> Iterator[Entries]:
    """Yield the entries of all parts in the order of their keys, in batches, with each key once."""
    runs = sum(part.entries for part in parts) // _ENTRIES_PER_RUN + 1
    for run in range(runs):
        lowest, highest = (run << 64) // runs, ((run + 1) << 64) // runs - 1
        yield Entries.joined([part.between(lowest, highest) for part in parts]).in_order()


class FolderPartition(Partition):
    """Keeps its entries as part files in a subfolder of the result cache, which jobs can share.

    ``folder`` is the result cache's folder. ``facts`` describe the kind of search, and their
    ``scope`` names the subfolder. A part that is damaged or unreadable is skipped with a warning.
    """

    def __init__(self, folder: Path, facts: dict[str, Any]) -> None:
        self._folder, self._facts = folder / facts["scope"], facts
        self._opened: dict[str, Part | None] = {}  # by name; None for a part that is skipped
        self._unsaved = RunPartition()
        self._is_writable = True

    def _pass_over(self, name: str, problem: PossumError | OSError) -> None:
        """Warn of a part's problem, and skip that part for the rest of the run."""
        self._opened[name] = None
        if isinstance(problem, OSError):
            problem = PossumError(f"{self._folder / name}: {problem.strerror}")
        log.warning("%s. It is skipped", problem)

    def _parts(self) -> tuple[list[Part], bool]:
        """Return the usable parts, largest first, and whether any vanished before it was opened."""
        try:
            names = [name for name in os.listdir(self._folder) if name.endswith(SUFFIX)]
        except OSError:
            return [], False
        for name in set(names) - set(self._opened):
            try:
                part = self._opened[name] = Part(self._folder / name)
                if part.facts.get("scope") != self._facts["scope"]:
                    raise damaged(part.path, "it belongs to another kind of search")
            except (PossumError, OSError) as error:
                if getattr(error, "errno", None) not in _GONE:
                    self._pass_over(name, error)
        parts = [*filter(None, map(self._opened.get, sorted(names)))]
        return sorted(parts, key=lambda part: -part.entries), not self._opened.keys() >= set(names)

    def find(self, keys: Keys, decode: Decoder[Decoded]) -> tuple[Numbers, list[Decoded]]:
        found, decoded = self._unsaved.find(keys, decode)
        missing, read = np.delete(np.arange(len(keys)), found), set()
        for _ in range(_LOOKS):
            parts, has_changed = self._parts()
            for part in (part for part in parts if len(missing) and part.path not in read):
                read.add(part.path)
                try:
                    rows, values = part.find(keys[missing])
                    decoded.append(decode(missing[rows], values))
                    missing = np.delete(missing, rows)
                except ValueError as error:
                    self._pass_over(part.path.name, damaged(part.path, str(error)))
                except (PossumError, OSError) as error:
                    if getattr(error, "errno", None) in _GONE:
                        has_changed = True
                    else:
                        self._pass_over(part.path.name, error)
            if not has_changed:
                break
        return np.delete(np.arange(len(keys)), missing), decoded

    def _write(self, name: str, runs: Iterable[Entries]) -> None:
        """Write sorted batches of entries as a part, which gets its name only once it is whole."""
        path = self._folder / f"{name}{SUFFIX}"
        partial = partial_path(path)
        try:
            with open(partial, "xb") as file:
                write_part(file, runs, self._facts)
                os.fsync(file.fileno())  # or else a crash could lose the parts that it replaces
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _merge(self, parts: list[Part]) -> None:
        """Replace these parts by one with all their entries.

        If any is damaged, nothing is merged or deleted, and the damaged parts are skipped from then
        on.
        """
        names = " ".join(sorted(part.path.name for part in parts))
        try:
            self._write(hashlib.sha256(os.fsencode(names)).hexdigest()[:24], _merged(parts))
        except PossumError:
            for part in parts:
                try:
                    part.verify()
                except PossumError as error:
                    self._pass_over(part.path.name, error)
            return
        for part in parts:
            part.path.unlink(missing_ok=True)

    def _tidy(self) -> None:
        """Delete abandoned partial files, and merge parts where enough are of about one size."""
        for partial in self._folder.glob("*.part"):
            if is_orphan(partial) or time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                partial.unlink()
        by_size = defaultdict(list)
        for part in self._parts()[0]:
            # Another user's part in a folder with the sticky bit could be merged, but not deleted.
            is_deletable = (
                not self._folder.stat().st_mode & 0o1000 or part.path.stat().st_uid == os.geteuid()
            )
            if part.entries < _LARGEST_MERGED and is_deletable:
                by_size[int(math.log(max(part.entries, 1000), PARTS_PER_MERGE))].append(part)
        for parts in by_size.values():
            if len(parts) >= PARTS_PER_MERGE:
                self._merge(parts)

    def add(self, entries: Entries) -> None:
        """Write the entries as a new part, and tidy the folder.

        If the folder cannot be written, warn once, and keep the entries in RAM for this run.
        """
        if not len(entries.keys):
            return
        if self._is_writable:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._write(os.urandom(12).hex(), [entries.in_order()])
            except OSError as error:
                self._is_writable = False
                is_read_only = error.errno in (errno.EACCES, errno.EPERM, errno.EROFS)
                message = "%s: cannot add to this result cache (%s), so only reading it"
                log.warning(
                    message,
                    self._folder.parent,
                    error.strerror,
                    extra=HARMLESS if is_read_only else None,
                )
        if not self._is_writable:
            self._unsaved.add(entries)
            return
        with suppress(OSError):  # another job is at it too, or the next one will be
            self._tidy()
