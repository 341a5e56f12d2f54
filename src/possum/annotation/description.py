"""Describes an annotation's libraries and settings in plain values.

The joint tables and the report need nothing else, so finished runs can be merged without their
libraries.
"""

import math
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from possum.annotation.choices import TableChoices
from possum.annotation.libraries import Annotation, LibrarySetup
from possum.annotation.selection import Selection
from possum.families.family import keys_of
from possum.families.tables.clans import Clans
from possum.io.provenance import Provenance, digest_of, stamps_by_path
from possum.search.options import Options

_INCIDENTAL = ("result_cache", "genome", "columns", "scorer")  # settings that change no table


def _plain(value: Any) -> Any:
    """Return an option's value as JSON can hold it: paths and a library's clans become text."""
    if isinstance(value, Clans):
        return "the library's"
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _thresholds_of(setup: LibrarySetup) -> dict[str, Any]:
    """Return the sensitivity, and the settings that differ from the defaults."""
    thresholds: dict[str, Any] = {"sensitivity": setup.options.sensitivity}
    for given, usual in ((setup.options, Options()), (setup.selection, Selection())):
        for key in type(given).__dataclass_fields__.keys() - {"cpus", "cache", "cds"}:
            if (value := getattr(given, key)) not in (getattr(usual, key), ""):
                thresholds[key] = str(value) if value in (math.inf, -math.inf) else _plain(value)
    return dict(sorted(thresholds.items()))


class LibraryDescription(NamedTuple):
    """Describes one library of a run. ``labels``, ``lengths`` and ``is_searched`` are by family."""

    name: str
    subfolder: str
    path: str
    digest: str
    release: str
    source: str
    labels: list[tuple[str, str, str]]
    lengths: list[int]
    is_searched: list[bool]
    without_threshold: list[str]
    thresholds: dict[str, Any]
    kinds_of_terms: list[str]  # the fields of ``Terms`` that some family has
    rescues: bool

    @classmethod
    def of(cls, setup: LibrarySetup) -> "LibraryDescription":
        """Return the description of a library that is set up."""
        library, curation = setup.library, setup.library.curation
        terms = [*curation.terms.values(), *curation.terms_of_others.values()]
        kinds = "product", "ec_numbers", "go_terms"
        return cls(
            setup.name,
            setup.subfolder,
            setup.path,
            library.digest,
            library.origin.release,
            library.origin.source,
            library.labels,
            library.lengths.tolist(),
            setup.is_searched.tolist(),
            setup.options.names_without_cutoff(library),
            _thresholds_of(setup),
            [kind for kind in kinds if any(getattr(each, kind) for each in terms)],
            setup.selection.rescue,
        )

    @property
    def essential(self) -> "LibraryDescription":
        """Return the description without the settings that change no table."""
        kept = {key: value for key, value in self.thresholds.items() if key not in _INCIDENTAL}
        return self._replace(thresholds=kept)

    def searched_families(self) -> Iterable[tuple[str, int]]:
        """Yield each name and accession of the searched families, with the family's number."""
        for number, (name, accession, _) in enumerate(self.labels):
            if self.is_searched[number]:
                yield from ((key, number) for key in dict.fromkeys(keys_of(name, accession)))


class Description(NamedTuple):
    """Describes a run's libraries and its choice of outputs."""

    libraries: list[LibraryDescription]
    choices: TableChoices

    @classmethod
    def of(cls, annotation: Annotation) -> "Description":
        """Return the description of an annotation that is set up."""
        return cls([*map(LibraryDescription.of, annotation.libraries)], annotation.choices)

    @property
    def rescues(self) -> bool:
        """Tell whether any library's near misses are rescued."""
        return any(library.rescues for library in self.libraries)

    @property
    def kinds_of_terms(self) -> set[str]:
        """Return the fields of ``Terms`` that some family can give a protein in this run."""
        kinds = {kind for library in self.libraries for kind in library.kinds_of_terms}
        return kinds | {"product"} if self.choices.name_by_ko else kinds

    def provenance(self, inputs: Iterable[str]) -> Provenance:
        """Return the digests of the libraries and the settings, and these inputs' stamps."""
        settings = {own.name: digest_of(own.essential.thresholds) for own in self.libraries}
        libraries = {own.name: own.digest for own in self.libraries}
        return Provenance(libraries, settings, stamps_by_path(inputs))
