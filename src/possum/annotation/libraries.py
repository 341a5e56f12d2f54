"""Settles the name, the thresholds and the rules of each library in an annotation."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.annotation.choices import ReadTableChoices, TableChoices
from possum.annotation.rescue import KO, with_near_misses
from possum.annotation.selection import Selection
from possum.declarations import take_fields
from possum.errors import PossumError, counted, log, some_of
from possum.families.family import CUTOFFS, Cutoff
from possum.io.streams import COMPRESSION, Paths, as_paths
from possum.library.installed import is_library_name
from possum.library.stored import Library, StoredLibrary
from possum.pairs import Numbers
from possum.scoring.base import Detail
from possum.search.choice import KeptPlans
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
    kept: KeptPlans | None = None  # for ``search_options``, if the setup serves many searches

    @property
    def is_searched(self) -> NDArray[np.bool_]:
        """Return for each family whether it is searched. One without a threshold is not."""
        return self.options.searched(self.library)

    @property
    def search_options(self) -> Options:
        """Return the options for the search, whose thresholds are lower if hits may be rescued."""
        return with_near_misses(self.options) if self.selection.rescue else self.options

    def rivals_of(self, families: Numbers) -> Numbers:
        """Return the families that ``only`` leaves out, but whose hits compete with these."""
        library, selection = self.library, self.selection
        competes = selection.resolves_overlaps or selection.rescue
        if self.options.only is None or not competes or not len(families):
            return families[:0]
        others = np.flatnonzero(
            replace(self.options, only=None).searched(library) & ~self.is_searched
        )
        if selection.rescue or selection.overlaps in ("all", "dbcan"):
            return others
        clan_of = selection.known_clans.of
        clans = {clan_of(library[number]) for number in families.tolist()} - {""}
        return others[[clan_of(library[number]) in clans for number in others.tolist()]]


class Annotation(NamedTuple):
    """Holds an annotation's libraries and its choice of outputs, but not its samples."""

    libraries: list[LibrarySetup]
    choices: TableChoices

    def for_samples(self, names: Sequence[str], reads: Sequence[object]) -> "Annotation":
        """Return the annotation for samples that have these counts of reads, or None if no reads.

        Raises PossumError if only some are reads, since their counts could not be compared.
        """
        if not any(reads):
            return self
        if not all(reads):
            kinds = {bool(own): name for name, own in zip(names, reads, strict=True)}
            raise PossumError(
                f"{kinds[True]} holds reads and {kinds[False]} does not; give them separate runs"
            )
        if any(setup.selection.rescue for setup in self.libraries):
            raise PossumError("--rescue is not for reads; leave it out, or assemble them")
        choices = ReadTableChoices.of(self.choices)
        setups = [s._replace(detail=choices.detail(s.library, s.selection)) for s in self.libraries]
        return Annotation(setups, choices)


def options_among(values: Mapping[str, Any]) -> tuple[Options, TableChoices]:
    """Return the search options and the choice of outputs among the keywords of ``annotate``.

    Both are checked. The options of ``Selection`` are ignored, because they depend on a library.
    """
    elsewhere = {field.name for field in (*fields(Selection), *fields(TableChoices))}
    own = {name: value for name, value in values.items() if name not in elsewhere}
    choices = take_fields(TableChoices, dict(values))
    options = Options.of({"cds": None, **own})
    with_letters = {"interproscan", "interproscan-xml", "annotated", "genes"} & {*choices.formats}
    if options.six_frames and with_letters:
        raise PossumError(
            f"--format {min(with_letters)} needs genes, which --six-frames does not find; give one"
        )
    return options, choices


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
        rf"(\.(hmm|h3m|lib|txt|tar|tgz|pslib)|{COMPRESSION})+$",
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


def _with_best_cutoffs(
    name: str, library: StoredLibrary, options: Options, first: Cutoff
) -> tuple[StoredLibrary, Options]:
    """Return the library and the options for a search in which no threshold was given.

    Each family takes the ``first`` cutoff, or else its GA, TC or NC. One that has none takes an
    E-value, unless its curators have left it without a threshold. A warning counts each kind.
    """
    cutoffs, listed, counts = np.full((len(library), 2), np.nan), options.listed(library), {}
    for kind in dict.fromkeys((first, "ga", "tc", "nc")):
        takes = np.isnan(cutoffs[:, 0]) & library.has_cutoff(kind)
        cutoffs[takes], counts[kind.upper()] = library.cutoffs(kind)[takes], takes[listed].sum()
    lacks_any = np.isnan(cutoffs[:, 0]) & ~(library.evalues >= 0)
    is_curated = library.score_types.any() or library.origin.name
    if lacks_any[listed].any() and not (is_curated or options.fallback_evalue):
        counts[f"-E {USUAL_EVALUE:g}"] = lacks_any[listed].sum()
        options = replace(options, fallback_evalue=USUAL_EVALUE)
    if any(count for kind, count in counts.items() if kind != first.upper()):
        others = np.flatnonzero(listed & ~library.has_cutoff(first)).tolist()
        log.warning(
            "%s: no %s cutoff in %s, so each family takes its best threshold: %s",
            name,
            first.upper(),
            some_of([library.labels[number][0] for number in others], 3),
            ", ".join(f"{kind} for {counted(n, 'family')}" for kind, n in counts.items() if n),
        )
        library = library.with_cutoffs(first, cutoffs)
    if lacks_any.all() and options.threshold_scale == 1 and f"-E {USUAL_EVALUE:g}" in counts:
        return library, replace(options, E=USUAL_EVALUE, fallback_evalue=None)
    return library, replace(options, cutoff=first)


def _threshold_for_one(text: str) -> tuple[str, dict[str, Any]]:
    """Parse a value of ``--threshold``, and return the library's name and its own keywords."""
    name, _, setting = text.rpartition(":")
    flag, _, value = setting.partition("=")
    flag = flag.strip("- ").replace("-", "_")
    with suppress(ValueError):
        if name and not value and flag.removeprefix("cut_") in CUTOFFS:
            return name.lower(), {"cutoff": flag.removeprefix("cut_"), "E": None, "T": None}
        if name and flag in ("E", "T", "fallback_evalue", "threshold_scale"):
            others = dict.fromkeys(("cutoff", "E", "T") if flag in "ET" else ())
            return name.lower(), others | {flag: float(value)}
    raise PossumError(
        f"--threshold cannot be {text!r}; write it as in pfam:cut_tc, mine:E=1e-5, mine:T=40, "
        "kofam:threshold_scale=0.9 or kofam:fallback_evalue=1e-5"
    )


def names_of_libraries(libraries: Sequence[StoredLibrary]) -> list[str]:
    """Return each library's name. Raises PossumError if two are the same."""
    names = [name_of(library.store.name, library.origin.name) for library in libraries]
    refuse_equal_names(names)
    return names


def values_by_library(values: Mapping[str, Any], names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return the keywords of ``annotate`` by library, with the thresholds for each one alone.

    Raises PossumError if such a threshold names none of the libraries.
    """
    own = {name.lower(): dict(values) for name in names}
    given = values.get("library_thresholds") or ()
    for name, changes in map(_threshold_for_one, [given] if isinstance(given, str) else given):
        if name not in own:
            raise PossumError(f"--threshold: no library is called {name}; use {', '.join(names)}")
        own[name] |= changes
    return {name: own[name.lower()] for name in names}


def set_up(
    libraries: Sequence[StoredLibrary],
    values: Mapping[str, Any],
    usual_cutoff: Cutoff = "ga",
    names: Sequence[str] = (),
    all_names: Sequence[str] = (),
) -> Annotation:
    """Return the annotation that the keywords of ``annotate`` ask for with these libraries.

    The keyword ``only`` narrows the libraries that hold any of its families, and the others are
    searched in full. ``usual_cutoff`` is the first choice where neither the keywords nor a library
    give a threshold. A job that opens only some libraries gives their ``names``, and ``all_names``.
    """
    options, choices = options_among(values)
    names = names or names_of_libraries(libraries)
    by_library = values_by_library({**values, "only": options.only}, all_names or names)
    are_narrowed = [
        options.only is not None and options.listed(library).any() for library in libraries
    ]
    setups = []
    for name, library, is_narrowed in zip(names, libraries, are_narrowed, strict=True):
        given = options_among(by_library[name])[0] if values.get("library_thresholds") else options
        if any(are_narrowed) and not is_narrowed:
            log.info("%s has no family of --only, so all of it is searched", name)
            given = replace(given, only=None)
        selection = Selection.take(by_library[name], library)
        if values.get("clans") is not None:
            listed = compress(library.labels, given.listed(library))
            selection.known_clans.warn_of_unknown(listed, may_be_of_others=len(libraries) > 1)
        own = _by_rules(library, given, selection)
        if not given.cutoff and own.E is None and own.T is None:
            library, own = _with_best_cutoffs(name, library, own, own.cutoff or usual_cutoff)
        own.require_cutoffs(library, may_skip=bool(library.score_types.any()))
        if selection.rescue and not (
            own.cutoff and any(KO.fullmatch(x[0]) for x in library.labels)
        ):
            selection = replace(selection, rescue=False)
        subfolder, detail = name if names[1:] else "", choices.detail(library, selection)
        setups.append(
            LibrarySetup(
                name, subfolder, library.store.name, library, own, selection, detail, choices.audit
            )
        )
    if values.get("rescue") and not all_names and not any(s.selection.rescue for s in setups):
        log.warning("--rescue has no effect, since no KO is searched at its own threshold")
    return Annotation(setups, choices)
