"""Provides ``possum.Searcher``, which keeps a library loaded for many searches in memory."""

import io
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self, Unpack

from possum.annotation.annotate import searched
from possum.annotation.choices import Naming
from possum.annotation.formats.library_tables import Texts
from possum.annotation.formats.typed import table_of
from possum.annotation.libraries import Annotation, options_among, set_up, split_libraries
from possum.annotation.sample_tables import write_sample_tables
from possum.database.given import NAME, Proteins
from possum.database.index import StoredIndex
from possum.errors import PossumError, log
from possum.hmmer.programs import SearchResult, result_of
from possum.io.table import Table, as_html
from possum.keywords import AnnotationValues
from possum.library.cache import as_library
from possum.library.stored import StoredLibrary
from possum.parallel import thread_count
from possum.samples.sample_file import SampleFile
from possum.scoring.base import Detail
from possum.search.choice import KeptPlans
from possum.search.given import Families, given_families, given_proteins
from possum.search.loading import load_index, options_for
from possum.search.options import Options
from possum.search.search import Search

_ONLY_FOR_FILES = ("formats", "write_sequences", "report", "modules", "coverage", "members_only")


@dataclass(frozen=True)
class AnnotationResult:
    """Holds the tables of ``Searcher.annotate``. As a table itself, it is that of the domains.

    With several libraries, ``domains`` and ``best`` start with the column ``library``.

    Attributes:
        domains: A row for each kept domain, as in ``SAMPLE.domains.tsv``.
        best: A row for each protein with a hit, as in ``SAMPLE.best.tsv``.
        proteins: A row for each protein, as in ``SAMPLE.proteins.tsv``.
    """

    domains: Table
    best: Table
    proteins: Table

    def to_pandas(self) -> Any:
        """Return the domains as a ``pandas.DataFrame``. Raises PossumError without pandas."""
        return self.domains.to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.domains.__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        """Return the first domains as HTML, for a notebook."""
        return as_html(self.domains)


@contextmanager
def _quietly() -> Iterator[None]:
    """Keep Python from printing warnings in a program that has not set logging up."""
    log.addHandler(handler := logging.NullHandler())
    try:
        yield
    finally:
        log.removeHandler(handler)


def _table(texts: Texts, kind: str, subfolders: list[str]) -> Table:
    """Return the tables of one kind as one, with the column ``library`` if there are several."""
    header, rows = "", []
    for subfolder in subfolders:
        title, *lines = io.StringIO(texts[Naming.COMMAND.path(NAME, kind, subfolder)].getvalue())
        header = max(header, f"library\t{title}" if subfolder else title, key=len)
        rows += [f"{subfolder}\t{line}" if subfolder else line for line in lines]
    # Only some libraries may have the last column, rescued.
    return table_of(
        header, [x[:-1] + "\t" * (header.count("\t") - x.count("\t")) + "\n" for x in rows]
    )


class Searcher:
    """Holds a library that is loaded and planned once, for any number of searches.

    Several threads may use one at a time, and so may the children of a fork that is made between
    searches. It prints nothing: warnings go to the logger ``possum``. As a context manager, it
    closes at the end.

    Args:
        library: A library, the name of a downloaded one, files of HMMs, or pyhmmer's HMMs.
            ``annotate`` can use several libraries, with commas between.
        **options: The options of ``possum.annotate`` that write no file, such as ``cutoff``, ``E``,
            ``cpus`` or ``clans``.

    Raises:
        PossumError: If an option is invalid, or the library cannot be read.
    """

    def __init__(self, library: Families, **options: Unpack[AnnotationValues]) -> None:
        if unknown := options.keys() - AnnotationValues.__annotations__.keys():
            raise PossumError(f"a Searcher has no option {min(unknown)}; see those of annotate")
        if refused := [name for name in _ONLY_FOR_FILES if options.get(name)]:
            raise PossumError(f"a Searcher writes no file, so it has no {refused[0]}; use annotate")
        with _quietly():
            self._reading, _ = options_among(options)
            self._values: dict[str, Any] = {**options, "only": self._reading.only}
            given = split_libraries(given_families(library, self._reading))
            threads = thread_count(self._reading.cpus)
            self._libraries = [as_library(x, self._reading.cache, threads=threads) for x in given]
            if not self._libraries[1:]:
                _, own, kept = self._for_search
                kept.engine(own.Z or 1, own.sensitivity)

    def _open_libraries(self) -> list[StoredLibrary]:
        """Return the libraries, or raise PossumError if the searcher is closed."""
        if not self._libraries:
            raise PossumError("the Searcher is closed; make a new one")
        return self._libraries

    @cached_property
    def _for_search(self) -> tuple[StoredLibrary, Options, KeptPlans]:
        """Return the only library, the options that hmmsearch would have with it, and its plans."""
        library, *others = self._open_libraries()
        if others:
            raise PossumError("search takes one library; use annotate, or a Searcher for each")
        known = {field.name for field in fields(Options)}
        given = Options.of({key: value for key, value in self._values.items() if key in known})
        options = options_for(library, given)
        options.require_cutoffs(library, may_skip=bool(library.score_types.any()))
        return library, options, KeptPlans(library, options)

    @cached_property
    def _annotation(self) -> Annotation:
        """Return the libraries as annotate sets them up."""
        libraries, choices = set_up(self._open_libraries(), self._values)
        return Annotation(
            [own._replace(kept=KeptPlans(own.library, own.search_options)) for own in libraries],
            choices,
        )

    def _index(self, proteins: Proteins, options: Options) -> StoredIndex:
        """Return an index of the proteins."""
        return load_index(given_proteins(proteins, options), options)

    def search(self, proteins: Proteins, *, alignments: bool = False) -> SearchResult:
        """Return what ``possum.hmmsearch`` gives for these proteins.

        Args:
            proteins: A mapping of names to sequences, pairs of a name and a sequence, Biopython's
                records, pyhmmer's sequences, an open file, a path or an index. A string is a path.
            alignments: Whether each domain keeps its alignment.

        Raises:
            PossumError: If the proteins cannot be read.
        """
        start, detail = time.perf_counter(), Detail.ALIGNMENTS if alignments else Detail.COORDINATES
        with _quietly():
            library, options, kept = self._for_search
            index = self._index(proteins, options)
            search = Search.of(library, index, options, len(index), detail=detail, kept=kept)
            return result_of(search, start)

    def annotate(self, proteins: Proteins) -> AnnotationResult:
        """Return the tables that ``possum annotate`` writes for these proteins as one sample.

        Args:
            proteins: The proteins, in any form that ``search`` takes.

        Raises:
            PossumError: If the proteins cannot be read, or are reads or several samples.
        """
        texts: Texts = {}
        with _quietly():
            annotation, index = self._annotation, self._index(proteins, self._reading)
            if len(index.inputs) != 1 or any(index.reads):
                raise PossumError(
                    f"{index.store.name}: not one sample of proteins; use possum.annotate"
                )
            samples, shards = [SampleFile(NAME, name=NAME)], searched(annotation, index, None)
            write_sample_tables(annotation, samples, shards, texts, Naming.COMMAND, io.BytesIO())
        subfolders = [setup.subfolder for setup in annotation.libraries]
        return AnnotationResult(
            _table(texts, "domains.tsv", subfolders),
            _table(texts, "best.tsv", subfolders),
            _table(texts, "proteins.tsv", [""]),
        )

    def close(self) -> None:
        """Let go of the library and its plans."""
        self._libraries = []
        for name in ("_for_search", "_annotation"):
            vars(self).pop(name, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
