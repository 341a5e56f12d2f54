"""Finds the library ``X.hmm.pslib`` that lies beside its HMM file, as HMMER's pressed files do."""

import os

from possum.errors import HARMLESS, PossumError, log
from possum.io.store import Store
from possum.io.streams import resolve_pressed
from possum.library.stored import KIND, VERSION

SUFFIX = ".pslib"


def is_one_file(paths: list[str]) -> bool:
    """Return whether the paths are exactly one readable, regular file."""
    return len(paths) == 1 and is_plain_file(paths[0])


def is_plain_file(path: str) -> bool:
    """Return whether a path is a regular file that can be read twice, unlike standard input."""
    return path != "-" and os.path.isfile(path) and os.access(path, os.R_OK)


def path_beside(paths: list[str]) -> str:
    """Return the default path of a new library: that of its one input file, plus .pslib.

    Raise PossumError unless the paths are one readable file.
    """
    files = [resolve_pressed(path) for path in paths]
    if len(files) == 1 and files[0] != "-" and not os.path.exists(files[0]):
        raise PossumError(f"{files[0]}: No such file or directory; check the path")
    if not is_one_file(files):
        raise PossumError("only one readable file can have its library beside it; name it with -o")
    return files[0] + SUFFIX


def warn_skipped(library: str, path: str, reason: str) -> None:
    """Warn that the library beside the HMM file at ``path`` is not used, and say why."""
    log.warning("skipping %s, as it %s; run possum build %s", library, reason, path, extra=HARMLESS)


def stores_beside(path: str) -> list[Store]:
    """Open and return the libraries beside an HMM file, which may still be out of date.

    The place beside a link's target counts too, because workflow managers link inputs into a job's
    folder. An unreadable or calibrated library is skipped with a warning.
    """
    stores = []
    for place in dict.fromkeys(
        os.path.realpath(p + SUFFIX) for p in (path, os.path.realpath(path))
    ):
        if not os.path.isfile(place):
            continue
        try:
            store = Store.open(place, KIND, VERSION)
        except PossumError:
            warn_skipped(place, path, "cannot be read")
            continue
        if any(name.endswith("/evidence") for name in store.names()):
            warn_skipped(place, path, "is calibrated")
        else:
            stores.append(store)
    return stores
