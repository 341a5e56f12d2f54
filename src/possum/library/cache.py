"""Gives a search its library: stored, beside its HMM file, cached or temporary."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from possum.errors import HARMLESS, PossumError, log
from possum.io.lock import find_or_make, partial_path
from possum.io.outputs import OutputError
from possum.io.store import Store, contents_of, is_store, map_file, scratch_file
from possum.io.streams import Paths, as_paths, resolve_pressed
from possum.library import folder
from possum.library.beside import is_plain_file, stores_beside, warn_skipped
from possum.library.digests import Fingerprint, fingerprint_of, is_built_from, source_notes
from possum.library.installed import library_path, refuse_unknown_name
from possum.library.self_repairing import SelfRepairingLibrary
from possum.library.stored import KIND, VERSION, Library, StoredLibrary, warn_of_duplicates
from possum.version import RULES, __version__


def _write(
    file: IO[bytes], paths: list[str], threads: int, seeds: bool, sources: Sequence[Fingerprint]
) -> None:
    """Write the library that a search needs of the paths."""
    from possum.library import writing  # late, because a stored library does not need it

    # The whole table of related families would delay the first search, which needs few of its rows.
    recipe = writing.Recipe(takes_seeds=seeds, has_related=False)
    writing.write_library(file, paths, recipe, threads, sources)


def _just_written(file: IO[bytes], paths: list[str]) -> StoredLibrary:
    """Open the library that this process has just written to a file, trusting its checksums."""
    store = Store(map_file(file), ", ".join(paths), KIND, VERSION)
    store.trust()
    return StoredLibrary(store)


def _temporary(
    paths: list[str], threads: int, seeds: bool = False, sources: Sequence[Fingerprint] = ()
) -> StoredLibrary:
    """Build a library in a scratch file that does not outlast the run, and return it."""
    with scratch_file() as file:
        _write(file, paths, threads, seeds, sources)
        return _just_written(file, paths)


def _self_repairing(store: Store, sources: list[Fingerprint], threads: int) -> SelfRepairingLibrary:
    """Open a store as a library that falls back on the cache if an HMM is damaged."""
    place, name = store.name, ", ".join(source.path for source in sources)

    def replace() -> StoredLibrary:
        """Warn of the damage, and return a verified or rebuilt library from the cache."""
        log.warning("%s is damaged, so building it again from %s", place, name, extra=HARMLESS)
        return _cached(sources, threads, is_suspect=True)

    return SelfRepairingLibrary(store, name, replace)


def _entry_path(sources: list[Fingerprint]) -> Path:
    """Return the cache's path for the library of these files, under this version and ``RULES``."""
    key = repr(([source.digest for source in sources], __version__, RULES, VERSION))
    return folder.cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.pslib"


def _open_entry(
    entry: Path, sources: list[Fingerprint], threads: int, is_suspect: bool
) -> StoredLibrary | None:
    """Open a cached library, or return None if it is missing, damaged or built from other files.

    With ``is_suspect``, the HMMs are verified at once too.
    """
    with suppress(PossumError):  # a missing or damaged entry is made again
        store = Store.open(entry, KIND, VERSION)
        if is_suspect:
            store.verify()
        if is_built_from(store.facts, sources):
            return _self_repairing(store, sources, threads)
    return None


def _build_entry(
    entry: Path, sources: list[Fingerprint], threads: int, limit: int
) -> StoredLibrary:
    """Build a library into the cache and return it, trimming the cache to ``limit`` bytes.

    The caller must hold the entry's lock.
    """
    paths, partial = [source.path for source in sources], partial_path(entry)
    folder.remove_partial_files(entry)
    folder.trim(limit)
    try:
        with open(partial, "x+b") as file:
            _write(file, paths, threads, False, sources)
            library = _just_written(file, paths)
        partial.replace(entry)
    finally:
        partial.unlink(missing_ok=True)
    folder.note_use(entry, paths)
    folder.trim(limit, in_use=entry)
    return library


def _cached(sources: list[Fingerprint], threads: int, is_suspect: bool = False) -> StoredLibrary:
    """Return the files' library from the cache, building it there first if necessary.

    If the cache cannot be written, warn and return a temporary library. With ``is_suspect``, an
    existing entry is verified in full.
    """
    paths, limit = [source.path for source in sources], folder.byte_limit()
    try:
        entry = _entry_path(sources)
        library = find_or_make(
            entry.with_suffix(".lock"),
            lambda: _open_entry(entry, sources, threads, is_suspect),
            lambda: _build_entry(entry, sources, threads, limit),
        )
    except (OSError, OutputError) as error:
        log.warning("cannot write to the cache (%s), so going on without it", error, extra=HARMLESS)
        return _temporary(paths, threads, sources=sources)
    folder.note_use(entry, paths)
    library.place_of_related_rows = entry.with_suffix(".related")
    return library


def _reused(paths: list[str], threads: int) -> StoredLibrary:
    """Return the library beside the HMM file if it is current and sound, or else the cache's."""
    stores = stores_beside(paths[0]) if len(paths) == 1 else []
    notes = [note for store in stores for note in source_notes(store.facts)]
    sources = [fingerprint_of(path, threads, notes) for path in paths]
    for store in stores:
        if not is_built_from(store.facts, sources):
            warn_skipped(store.name, paths[0], "is out of date or was built with options")
            continue
        try:
            return _self_repairing(store, sources, threads)
        except PossumError:
            warn_skipped(store.name, paths[0], "is damaged")
    return _cached(sources, threads)


def as_library(
    families: Library | Paths,
    cache: bool = False,
    seeds: bool = False,
    threads: int = 1,
    warns: bool = True,
) -> StoredLibrary:
    """Open a library that is given as a handle, a path or a name, or build one from HMM files.

    With ``cache``, a library beside the file or in the cache is reused, and a new one is kept in
    the cache. Otherwise, and for folders and pipes, the library is temporary. ``seeds`` lets a
    temporary library take alignments too. ``warns`` says whether families that share a name get a
    warning.
    """
    if isinstance(families, Library):
        return contents_of(families)
    paths = [resolve_pressed(library_path(path)) for path in as_paths(families)]
    for path in paths:
        refuse_unknown_name(path)
    if len(paths) == 1 and is_store(paths[0], KIND):
        library = StoredLibrary(Store.open(paths[0], KIND, VERSION))
    elif cache and paths and all(map(is_plain_file, paths)):
        library = _reused(paths, threads)
    else:
        library = _temporary(paths, threads, seeds)
    return warn_of_duplicates(library) if warns else library
