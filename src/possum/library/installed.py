"""Finds a downloaded library by its name."""

import os
import re
from contextlib import suppress
from pathlib import Path

from possum.errors import PossumError
from possum.io.outputs import OutputError
from possum.io.sniff import Kind, kind_of
from possum.io.streams import PathLike, files_in, open_source
from possum.io.user_folders import DATA, user_folder

NAMES = ("pfam", "kofam", "ncbifam", "tigrfam", "dbcan")
NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,99}")  # of any library, a private one too
_FILES_TO_TELL = 1000


def _listed_folders() -> list[Path]:
    """Return the folders in POSSUM_LIBRARIES."""
    return [Path(x) for x in os.environ.get("POSSUM_LIBRARIES", "").split(os.pathsep) if x]


def folders() -> list[Path]:
    """Return the folders that are searched for installed libraries."""
    found = _listed_folders()
    with suppress(OutputError):
        found.append(user_folder(*DATA) / "libraries")
    return list(dict.fromkeys(found))


def download_folder() -> Path:
    """Return the first of ``folders``, where downloads go, or raise OutputError for want of one."""
    return next(iter(_listed_folders()), None) or user_folder(*DATA) / "libraries"


def path_in(folder: Path, name: str) -> Path:
    """Return the path that the library with this name has, or would have, in a folder."""
    return folder / f"{name}.pslib"


def installed_path(name: str) -> Path | None:
    """Return the file of the first installed library with this name, or None."""
    paths = (path_in(folder, name) for folder in folders())
    return next((path for path in paths if os.path.isfile(path)), None)


def installed_names() -> list[str]:
    """Return the names of the installed libraries in all folders, each once."""
    stems = (path.stem for folder in folders() for path in sorted(folder.glob("*.pslib")))
    return [stem for stem in dict.fromkeys(stems) if NAME.fullmatch(stem)]


def _is_known(name: str) -> bool:
    """Return whether a library is public, installed, or described beside the installed ones."""
    files = (folder / f"{name}{end}" for folder in folders() for end in (".pslib", ".toml"))
    return name in NAMES or bool(NAME.fullmatch(name) and any(map(os.path.isfile, files)))


def _holds_families(folder: str) -> bool:
    """Return whether a folder's first files include HMMs, Stockholm alignments or a tar archive.

    A folder of results, for instance, may have a library's name without holding families.
    """
    for path in filter(Path.is_file, files_in(folder)[:_FILES_TO_TELL]):
        with open_source(path) as source:
            if kind_of(source.head) in (Kind.HMM, Kind.BINARY_HMM, Kind.STOCKHOLM, Kind.TAR):
                return True
    return False


def is_library_name(given: PathLike) -> bool:
    """Return whether ``given`` is a known library's name rather than a path.

    A file of the same name takes precedence, and so does a folder with families in it.
    """
    if not isinstance(given, str) or not _is_known(given.lower()):
        return False
    if os.path.isdir(given):
        return not _holds_families(given)
    return not (os.path.exists(given) or os.path.exists(given + ".h3m"))


def refuse_unknown_name(path: str) -> None:
    """Raise PossumError, with the libraries' names, for a bare word that names no file."""
    if NAME.fullmatch(path.lower()) and not os.path.lexists(path):
        raise PossumError(
            f"{path}: No such file or directory, and no library has that name; check the path, "
            f"or give one of {', '.join(dict.fromkeys([*NAMES, *installed_names()]))}"
        )


def library_path(given: PathLike) -> str:
    """Return the file that a library's name stands for, or any other path as it is.

    Raise PossumError if the name is known but the library is not installed.
    """
    if not is_library_name(given):
        return os.fspath(given)
    name = os.fspath(given).lower()
    if (path := installed_path(name)) is None:
        raise PossumError(f"{given}: no such file, and not installed; run: possum download {name}")
    return str(path)
