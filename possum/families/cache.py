"""Gives a search its library: a stored one, a cached one for HMM files, or a temporary one."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyhmmer

from possum import _native
from possum.errors import PossumError, log
from possum.families.build import Recipe, read_members, warn_of_duplicates, write_library
from possum.families.library import KIND, VERSION, Library
from possum.families.seeds import Member
from possum.families.sources import read_families, resolve_pressed
from possum.formats.outputs import OutputError, binary_output
from possum.formats.store import Store, is_store, map_file, scratch_file
from possum.formats.streams import Paths, as_paths

KEPT_LIBRARIES = 16


def cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(base if os.path.isabs(base) else os.path.expanduser("~/.cache")) / "possum"


def _key(paths: list[str]) -> str:
    """A digest of the files' contents, and of the code that plans their filters."""
    digest = hashlib.blake2b(pyhmmer.__version__.encode(), digest_size=20)
    package = Path(__file__).parent.parent
    code = package.glob("*/*.py")
    for path in [*paths, _native.__file__, *sorted(map(str, code))]:
        with open(path, "rb") as file:
            digest.update(hashlib.file_digest(file, "blake2b").digest())
    return digest.hexdigest()


def _hmms(paths: list[str]) -> Iterator[Member]:
    if not paths:
        raise PossumError("no families are given; name an HMM file")
    return (Member(hmm) for path in paths for hmm in read_families(path))


def _open(path: Path, name: str) -> Library:
    store = Store.open(path, KIND, VERSION)
    store.verify()
    store.name = name
    return Library(store)


def _cached(paths: list[str]) -> Library:
    key, name = _key(paths), ", ".join(paths)
    path = cache_folder() / f"{key}.pslib"
    with suppress(PossumError):  # a missing or damaged entry is made again
        library = _open(path, name)
        with suppress(OSError):
            path.touch()
        return library
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Runs side by side each write a whole file, and rename it into place.
    with binary_output(path) as file:
        write_library(file, _hmms(paths), Recipe())
        if _key(paths) != key:
            raise PossumError(f"{name}: changed while it was read; run the search again")
        library = _open(Path(file.name), name)
    with suppress(OSError):
        entries = sorted(path.parent.glob("*.pslib"), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-KEPT_LIBRARIES]:
            entry.unlink()
    return library


def as_library(families: Library | Paths, cache: bool = False, seeds: bool = False) -> Library:
    """With ``seeds``, alignments are taken too."""
    if isinstance(families, Library):
        return families
    paths = [resolve_pressed(path) for path in as_paths(families)]
    if len(paths) == 1 and is_store(paths[0], KIND):
        return warn_of_duplicates(Library(Store.open(paths[0], KIND, VERSION)))
    if cache and paths and all(os.path.isfile(p) and os.access(p, os.R_OK) for p in paths):
        try:
            return warn_of_duplicates(_cached(paths))
        except (OSError, OutputError):
            log.warning("cannot write to the cache in %s, so going on without it", cache_folder())
    with scratch_file() as file:
        write_library(file, read_members(paths) if seeds else _hmms(paths), Recipe(planned=()))
        store = Store(map_file(file), ", ".join(paths), KIND, VERSION)
    store.trust()
    return warn_of_duplicates(Library(store))
