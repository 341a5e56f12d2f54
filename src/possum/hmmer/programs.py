"""Provides ``possum.hmmsearch`` and ``possum.hmmscan``, which do what HMMER's programs do."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from typing import IO, Any, Unpack

import numpy as np

from possum.database.given import Proteins
from possum.database.index import Index
from possum.declarations import PROBABILITY, at_least, check_options, option, take_fields
from possum.errors import PossumError
from possum.io.outputs import refuse_overwriting, text_output
from possum.io.store import names_of
from possum.io.streams import PathLike
from possum.io.table import Table, as_html
from possum.keywords import SearchValues
from possum.library.stored import Library
from possum.pairs import Numbers
from possum.progress import Progress
from possum.reports.stockholm import AlignmentFile
from possum.reports.tables import ENCODING, DomainTable, HitTable, Label, PfamTable, RowTable, Run
from possum.reports.text import Report, Space, Style
from possum.scoring.base import Detail
from possum.search.audit import Auditor
from possum.search.choice import warn_of_families_beyond
from possum.search.columns import TYPES, domain_columns, hit_columns
from possum.search.given import Families, given_families, given_proteins
from possum.search.hits import Hit, hits_of
from possum.search.loading import load_index, load_library
from possum.search.options import Options
from possum.search.ranking import Ranking, rows_and_records
from possum.search.scheduling import Found, all_of
from possum.search.search import Search
from possum.search.summary import Summary

Blocks = Iterator[tuple[Numbers, Ranking]]  # queries, and their hits
Writer = RowTable | PfamTable | Report | AlignmentFile
OUTPUTS = "outputs"  # a heading in --help
_PROTEINS_PER_BLOCK = 10_000
_TABLES: dict[str, Callable[[IO[str], Run], Writer]] = {
    "tblout": HitTable,
    "domtblout": DomainTable,
    "pfamtblout": PfamTable,
}


@dataclass(frozen=True)
class SearchResult:
    """Holds what ``hmmsearch`` or ``hmmscan`` found.

    Attributes:
        hits: The hits in HMMER's order: query by query, best first. It is empty with
            ``keep_hits=False``.
        summary: The search's counts and times.
    """

    hits: list[Hit]
    summary: Summary

    def hit_columns(self) -> dict[str, list[Any]]:
        """Return the hits as a table with a row for each hit.

        Returns:
            A list of values under each column's title, as ``pandas.DataFrame`` and
            ``polars.DataFrame`` take it.
        """
        return hit_columns(self.hits)

    def domain_columns(self) -> dict[str, list[Any]]:
        """Return the hits as a table with a row for each reported domain.

        Returns:
            The columns of ``hit_columns``, followed by the domain's own scores and coordinates.
        """
        return domain_columns(self.hits)

    @property
    def domains(self) -> Table:
        """Return the table of ``domain_columns``."""
        return Table(self.domain_columns(), TYPES)

    def to_pandas(self) -> Any:
        """Return ``hit_columns`` as a ``pandas.DataFrame``. Raises PossumError without pandas."""
        return Table(self.hit_columns(), TYPES).to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return Table(self.hit_columns(), TYPES).__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        """Return the first hits as HTML, for a notebook."""
        return as_html(Table(self.hit_columns(), TYPES))


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """Holds the options that say what a search writes and returns.

    The last four have no flag. ``command`` is the command line that the outputs quote.
    """

    output: PathLike | None = option(None, "write the main report here", OUTPUTS, flags=["-o"])
    A: PathLike | None = option(None, "write the alignment of the significant hits", OUTPUTS)
    tblout: PathLike | None = option(None, "write the table of hits", OUTPUTS)
    domtblout: PathLike | None = option(None, "write the table of domains", OUTPUTS)
    pfamtblout: PathLike | None = option(None, "write both tables in Pfam's format", OUTPUTS)
    summary: PathLike | None = option(None, "write the closing summary as JSON", OUTPUTS)
    acc: bool = option(False, "prefer accessions to names", OUTPUTS)
    noali: bool = option(False, "leave out the alignments", OUTPUTS)
    textw: int = option(
        120,
        "wrap the report at this width",
        OUTPUTS,
        within=at_least(120)._replace(others=[0]),
        switches={"--notextw": (0, "do not wrap the report")},
    )
    audit: float | None = option(
        None,
        "check for lost hits on this share of the proteins",
        OUTPUTS,
        metavar="FRACTION",
        within=PROBABILITY,
    )
    keep_hits: bool = True
    alignments: bool = False
    progress: Progress | None = None
    command: str = "possum"

    def __post_init__(self) -> None:
        check_options(self)

    def paths(self) -> dict[str, PathLike]:
        """Return each output's path under its option's name, leaving out the null device."""
        given = {name: getattr(self, name) for name in ("output", *_TABLES, "A", "summary")}
        return {name: path for name, path in given.items() if path not in (None, os.devnull)}

    @property
    def detail(self) -> Detail:
        """Return how much of each hit the scorer has to compute for these outputs."""
        paths = self.paths()
        if self.alignments or "A" in paths or ("output" in paths and not self.noali):
            return Detail.ALIGNMENTS
        if self.keep_hits or self.audit or paths.keys() - {"tblout", "summary"}:
            return Detail.COORDINATES
        return Detail.SCORES


def _by_family(search: Search, found: Iterator[Found]) -> Blocks:
    """Yield blocks of families with their ranked hits, as the search finds them, for hmmsearch."""
    for families, scored in found:
        rows, records = rows_and_records(search.index, scored)
        yield families, search.rank(scored.take(rows), records, search.z)


def result_of(search: Search, start: float) -> SearchResult:
    """Run a search that writes no file, and return what hmmsearch does. It began at ``start``."""
    tally = search.new_tally()
    hits = [hit for _, ranking in _by_family(search, search.run(tally)) for hit in hits_of(ranking)]
    domains, seconds = sum(len(hit.domains) for hit in hits), time.perf_counter() - start
    summary = replace(search.summary(tally), hits=len(hits), domains=domains, seconds=seconds)
    return SearchResult(hits, summary)


def _by_protein(search: Search, found: Iterator[Found]) -> Blocks:
    """Finish the search, then yield blocks of proteins with their ranked hits, for hmmscan."""
    scored = all_of(found)
    rows, records = rows_and_records(search.index, scored)
    order = np.argsort(records, kind="stable")
    rows, records = rows[order], records[order]
    for first in range(0, len(search.index), _PROTEINS_PER_BLOCK):
        queries = np.arange(first, min(first + _PROTEINS_PER_BLOCK, len(search.index)))
        block = slice(*np.searchsorted(records, [first, queries[-1] + 1]))
        yield queries, search.rank(scored.take(rows[block]), records[block], search.z, is_scan=True)


def _labelling(search: Search, is_scan: bool) -> Callable[[int], Label]:
    """Return a function that gives a query's label from its number.

    The queries are the families, or in a scan the input's records.
    """
    library, index = search.library, search.index
    if not is_scan:
        return lambda family: Label.make(*library.label(family), int(library.lengths[family]))
    lengths = np.zeros(len(index), np.int64)
    lengths[index.records] = np.repeat(index.lengths, np.diff(index.record_starts))

    def label(record: int) -> Label:
        """Return the name, accession, description and length of the protein in this record."""
        name, description, accession, *_ = index.header(record)
        return Label.make(name, accession, description, int(lengths[record]))

    return label


def _write(
    blocks: Blocks,
    label: Callable[[int], Label],
    writers: list[Writer],
    keep_hits: bool,
) -> tuple[list[Hit], int, int]:
    """Write the hits, and return the kept hits, the count of hits and that of reported domains.

    Hits become objects only if they are kept, or for an output other than the two tables.
    """
    tables = [writer for writer in writers if isinstance(writer, RowTable)]
    others = [writer for writer in writers if not isinstance(writer, RowTable)]
    kept: list[Hit] = []
    hit_count = domain_count = 0
    for queries, ranking in blocks:
        hit_count += len(ranking)
        domain_count += int(ranking.domains_reported.sum())
        for table in tables if len(queries) else []:
            table.add(ranking, int(queries[0]), label(int(queries[0])))
        hits = hits_of(ranking) if others or keep_hits else []
        if keep_hits:
            kept += hits
        if others:
            ends = np.searchsorted(ranking.queries, queries, "right").tolist()
            for query, first, end in zip(
                map(label, queries.tolist()), [0, *ends], ends, strict=False
            ):
                for writer in others:
                    writer.add(query, hits[first:end])
    return kept, hit_count, domain_count


def _search(
    program: str, families: Families, sequences: Proteins, values: dict[str, Any]
) -> SearchResult:
    """Run ``program``, which is "hmmsearch" or "hmmscan", write its outputs and return its result.

    ``values`` has the caller's keywords, and loses those of ``Outputs``.
    """
    start, is_scan = time.perf_counter(), program == "hmmscan"
    outputs = take_fields(Outputs, values)
    options, paths = Options.of(values), outputs.paths()
    families, sequences = given_families(families, options), given_proteins(sequences, options)
    family_names, sequence_names = names_of(families), names_of(sequences)
    if "-" in family_names and "-" in sequence_names:
        raise PossumError("standard input can hold the families or the proteins; name a file")
    refuse_overwriting([*family_names, *sequence_names, options.candidates], paths.values())
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(text_output(path, ENCODING)) for name, path in paths.items()
        }
        library, options = load_library(
            families if isinstance(families, Library) else family_names, options
        )
        options.require_cutoffs(library)
        names = " ".join(family_names), " ".join(sequence_names)
        run = Run(program, *names, outputs.command, not options.cutoff and options.incT is None)
        index = load_index(sequences if isinstance(sequences, Index) else sequence_names, options)
        warn_of_families_beyond(library, options, index.reads)
        reading = time.perf_counter() - start
        columns = len(library.class_scores)
        size = (len(library), columns) if is_scan else (len(index), index.residues)
        search = Search.of(library, index, options, size[0], detail=outputs.detail)
        tally = search.new_tally()
        tally.add_seconds({"reading": reading, "planning": time.perf_counter() - start - reading})

        writers: list[Writer] = [
            table(files[name], run) for name, table in _TABLES.items() if name in files
        ]
        if "output" in files:
            style = Style(not outputs.noali, outputs.acc, outputs.textw)
            writers.append(
                Report(files["output"], run, style, Space(*size, options.Z, options.domZ))
            )
        if "A" in files:
            writers.append(AlignmentFile(files["A"], wrapped=outputs.textw > 0))
        auditor = Auditor(search, outputs.audit) if outputs.audit else None
        found = search.run(tally, outputs.progress)
        blocks = (_by_protein if is_scan else _by_family)(
            search, auditor.watch(found) if auditor else found
        )
        label = _labelling(search, is_scan)
        kept, hits, domains = _write(blocks, label, writers, outputs.keep_hits)
        summary = replace(search.summary(tally), hits=hits, domains=domains)
        if auditor:
            summary.audit = auditor.finish(outputs.progress)
        for writer in writers:
            writer.finish()
        summary.seconds = time.perf_counter() - start
        if "summary" in files:
            json.dump(asdict(summary), files["summary"], indent=2)
        for file in files.values():
            file.flush()  # a full disk must show before the first output is put in place
    return SearchResult(kept, summary)


def hmmsearch(
    families: Families, sequences: Proteins, **options: Unpack[SearchValues]
) -> SearchResult:
    """Search proteins with families, and return the hits of HMMER's hmmsearch, family by family.

    Any ``sensitivity`` but ``"exact"`` may lose a hit. Files are written only where an option names
    them.

    Args:
        families: A library, files of HMMs, or pyhmmer's HMMs.
        sequences: An index, files of proteins, or proteins as ``Searcher.search`` takes them.
        **options: ``cutoff`` (``"tc"``, ``"nc"`` or ``"ga"``), ``cpus``, ``output`` for the main
            report, and the other flags of ``possum hmmsearch`` by name, such as ``E``, ``Z`` or
            ``tblout``. With ``keep_hits=False`` the hits only go to the files, which saves memory.
            With ``alignments=True`` each domain keeps its alignment. ``progress`` is a function
            that is told the share of the work that is done.

    Returns:
        A ``SearchResult`` with the hits and a summary.

    Raises:
        PossumError: If an input cannot be read, an output cannot be written, an option is invalid,
            or a family lacks the cutoff.
    """
    return _search("hmmsearch", families, sequences, dict(options))


def hmmscan(
    families: Families, sequences: Proteins, **options: Unpack[SearchValues]
) -> SearchResult:
    """Search proteins with families, and return the hits of HMMER's hmmscan, protein by protein.

    Unlike those of ``hmmsearch``, the E-values count the families, and not the proteins.

    Args:
        families: A library, files of HMMs, or pyhmmer's HMMs.
        sequences: An index, files of proteins, or proteins as ``Searcher.search`` takes them.
        **options: The options of ``hmmsearch``, except ``A``.

    Returns:
        A ``SearchResult`` with the hits and a summary.

    Raises:
        PossumError: If ``A`` is given, an input cannot be read, an output cannot be written, an
            option is invalid, or a family lacks the cutoff.
    """
    if options.get("A") is not None:
        raise PossumError("hmmscan has no -A; use hmmsearch")
    return _search("hmmscan", families, sequences, dict(options))
