"""Finds out where each library of the config is, or which job will make it."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from possum.annotation.libraries import name_of, refuse_equal_names, split_libraries
from possum.errors import PossumError
from possum.io.store import Store, is_store
from possum.io.streams import as_paths, resolve_pressed
from possum.library import installed
from possum.library.curation import Origin
from possum.library.stored import KIND, VERSION

# Folders of the results, with which a library's own folder of tables must not clash.
_TAKEN_NAMES = ("batches", "library", "logs", "samples", "work")


class PlannedLibrary(NamedTuple):
    """Describes a library of the run, which a job may still have to build or download."""

    name: str
    path: str
    method: str = "cascade"
    is_built: bool = False  # by this workflow, from ``hmms`` or from the config's families
    hmms: str = ""
    is_to_download: bool = False


def _planned(given: str, results: str, may_download: bool) -> PlannedLibrary:
    """Return where one entry of the config's ``library`` is, and whether to build or download it.

    ``given`` is a library's file, a file of HMMs, or a public library's name. Raises a
    ``PossumError`` if a public library is not installed and may not be downloaded.
    """
    path = resolve_pressed(given)
    if installed.is_library_name(given):
        name = given.lower()
        if not (found := installed.installed_path(name)) and not may_download:
            raise PossumError(
                f"{given}: no such file, and not installed; run: possum download {name}, "
                "or add download: true to the config"
            )
        path = str(found or installed.path_in(installed.download_folder(), name))
        if not found:
            return PlannedLibrary(name, path, is_to_download=True)
    if is_store(path, KIND):
        store = Store.open(path, KIND, VERSION)
        name = name_of(path, Origin.read(store).name)
        return PlannedLibrary(name, path, str(store.facts.get("method")))
    name = name_of(path)
    if not os.path.exists(path) and ".hmm" not in os.path.basename(path).lower():
        return PlannedLibrary(name, path)  # another workflow or a storage plugin provides it
    return PlannedLibrary(name, f"{results}/library/{name}.pslib", is_built=True, hmms=path)


def libraries_of(config: Mapping[str, Any], results: str) -> list[PlannedLibrary]:
    """Return the libraries that the config names, or the one that is built from its families.

    Raises a ``PossumError`` unless exactly one of ``library`` and ``families`` is set, and if a
    library's name clashes with another's or with a folder of the results.
    """
    if bool(config.get("library")) == bool(config.get("families")):
        raise PossumError("the config needs families to build, or a ready library; give one")
    if config.get("families"):
        name = "calibrated" if config.get("reference") else "families"
        path = f"{results}/library/{name}.pslib"
        return [PlannedLibrary(name, path, config.get("method") or "cascade", is_built=True)]
    listed = [each for item in as_paths(config["library"]) for each in split_libraries(item)]
    given = [paths[0] for paths in listed if isinstance(paths, list)]
    libraries = [_planned(each, results, bool(config.get("download"))) for each in given]
    refuse_equal_names([library.name for library in libraries])
    for each, library in zip(given, libraries, strict=True):
        if given[1:] and library.name.lower() in _TAKEN_NAMES:
            raise PossumError(f"{each}: the results have a folder {library.name}; rename the file")
    return libraries
