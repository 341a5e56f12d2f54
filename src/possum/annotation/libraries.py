"""Settles the name, the thresholds and the rules of each library in an annotation."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.annotation.choices import TableChoices
from possum.annotation.selection import Selection
from possum.declarations import take_fields
from possum.errors import PossumError, log
from possum.families.family import Cutoff
from possum.io.streams import Paths, as_paths
from possum.library.installed import is_library_name
from possum.library.stored import Library, StoredLibrary
from possum.scoring.base import Detail
from possum.search.loading import options_for
from possum.search.options import Options

USUAL_EVALUE = 1e-5
# The bias corrections can leave a protein's E-value this many times above its best domain's.
_ABOVE_BEST_DOMAIN = 1e3


class LibrarySetup(NamedTuple):
    """Holds a library with all the settings that decide its hits.

    ``subfolder`` is where the library's files go, and is empty for an annotation's only library.
    """

    name: str
    subfolder: str
    path: str  # as the user knows it
    library: StoredLibrary
    options: Options
    selection: Selection
    detail: Detail
    audit: float | None = None  # the share of the proteins to check against pyhmmer

    @property
    def is_searched(self) -> NDArray[np.bool_]:
        """Return for each family whether it is searched. One without a threshold is not."""
        return self.options.searched(self.library)


class Annotation(NamedTuple):
    """Holds an annotation's libraries and its choice of outputs, but not its samples."""

    libraries: list[LibrarySetup]
    choices: TableChoices


def options_among(values: Mapping[str, Any]) -> tuple[Options, TableChoices]:
    """Return the search options and the choice of outputs among the keywords of ``annotate``.

    Both are checked. The options of ``Selection`` are ignored, because they depend on a library.
    """
    elsewhere = {field.name for field in (*fields(Selection), *fields(TableChoices))}
    own = {name: value for name, value in values.items() if name not in elsewhere}
    choices = take_fields(TableChoices, dict(values))
    return Options.of({"cds": None, **own}), choices


def split_libraries(families: Library | Paths) -> list[Library | list[str]]:
    """Split the ``families`` argument into libraries, each an open library or a list of paths.

    Commas separate libraries, unless a file has that very name. A list of files is one library, but
    if the list names a public library, such as pfam, each entry is a library of its own.
    """
    if isinstance(families, Library):
        return [families]
    paths = as_paths(families)
    if len(paths) == 1 and "," in paths[0] and not os.path.exists(paths[0]):
        return [[path] for path in paths[0].split(",") if path] or [paths]
    return [[path] for path in paths] if any(map(is_library_name, paths)) else [paths]


def name_of(path: str, published_name: str = "") -> str:
    """Return a library's name, made safe for a folder and for a column's title.

    It is the published name if there is one, and else the file's name without its suffixes.
    """
    stem = re.sub(
        r"(\.(hmm|h3m|lib|txt|tar|tgz|gz|bz2|xz|zst|pslib))+$",
        "",
        os.path.basename(path.rstrip("/")),
        flags=re.IGNORECASE,
    )
    return re.sub(r"[^\w.+-]+", "_", published_name or stem).lstrip(".+-")[:100] or "library"


def refuse_equal_names(names: Sequence[str]) -> None:
    """Raise PossumError if two libraries have the same name, ignoring case."""
    name, count = Counter(name.lower() for name in names).most_common(1)[0]
    if count > 1:
        raise PossumError(f"two libraries are called {name}; give it once, or rename one")


def _by_rules(library: StoredLibrary, options: Options, selection: Selection) -> Options:
    """Return the options, with those that the user left unset taken from the library's rules.

    If the library's own E-value threshold is no stricter than the one for domains, it is loosened,
    so that the domains' E-values decide.
    """
    own = options_for(library, options)
    if own.E and not options.E and selection.max_domain_evalue <= own.E:
        own = replace(own, E=own.E * _ABOVE_BEST_DOMAIN)  # the domains' E-values decide
    return replace(own, Z=own.Z or library.origin.z_of(len(library)))


def _with_threshold(library: StoredLibrary, options: Options, usual: Cutoff | None) -> Options:
    """Return the options with a default threshold, if they have no threshold yet.

    The default is the ``usual`` cutoff, or else GA. Where some families lack GA, and neither a
    table of thresholds nor --fallback-evalue applies, it is an E-value of 1e-5, with a warning.
    Families without the chosen cutoff cause a warning or a PossumError, as
    ``Options.require_cutoffs`` says.
    """
    from_table = library.score_types.any()
    if not (options.cutoff or options.E is not None or options.T is not None):
        has_all = library.has_cutoff("ga")[options.listed(library)].all()
        if usual or from_table or options.fallback_evalue or has_all:
            options = replace(options, cutoff=usual or "ga")
        else:
            log.warning("not every family has a GA cutoff, so the threshold is -E %g", USUAL_EVALUE)
            options = replace(options, E=USUAL_EVALUE)
    options.require_cutoffs(library, may_skip=bool(from_table))
    return options


def set_up(
    libraries: Sequence[StoredLibrary],
    values: Mapping[str, Any],
    usual_cutoff: Cutoff | None = None,
) -> Annotation:
    """Return the annotation that the keywords of ``annotate`` ask for with these libraries.

    The keyword ``only`` narrows the libraries that hold any of its families, and the others are
    searched in full. ``usual_cutoff`` applies where neither the keywords nor a library give a
    threshold.
    """
    options, choices = options_among(values)
    names = [name_of(library.store.name, library.origin.name) for library in libraries]
    refuse_equal_names(names)
    are_narrowed = [
        options.only is not None and options.listed(library).any() for library in libraries
    ]
    setups = []
    for name, library, is_narrowed in zip(names, libraries, are_narrowed, strict=True):
        own = options
        if any(are_narrowed) and not is_narrowed:
            log.info("%s has no family of --only, so all of it is searched", name)
            own = replace(options, only=None)
        selection = Selection.take(dict(values), library)
        if values.get("clans") is not None:
            listed = compress(library.labels, own.listed(library))
            selection.known_clans.warn_of_unknown(listed, may_be_of_others=len(libraries) > 1)
        own = _with_threshold(library, _by_rules(library, own, selection), usual_cutoff)
        subfolder, detail = name if names[1:] else "", choices.detail(library, selection)
        setups.append(
            LibrarySetup(
                name, subfolder, library.store.name, library, own, selection, detail, choices.audit
            )
        )
    return Annotation(setups, choices)
