"""The front door: HMMER's hmmsearch, sooner."""

import json
import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Unpack

from possum.database.build import as_index
from possum.database.index import Index
from possum.families.build import as_library
from possum.families.library import Library
from possum.formats.outputs import refuse_overwriting, text_output
from possum.formats.proteins import Gaps
from possum.formats.streams import PathLike, Paths, as_paths
from possum.search.engine import Engine
from possum.search.hits import Hit
from possum.search.options import Options, OptionValues
from possum.search.scheduler import Progress
from possum.search.summary import Summary
from possum.search.tables import DomainTable, HitTable, Label, Run


@dataclass(frozen=True)
class SearchResult:
    """The hits in HMMER's order, and what the search did to find them."""

    hits: list[Hit]
    summary: Summary


def names_of(given: Library | Index | Paths) -> list[str]:
    return [given._store.name] if isinstance(given, Library | Index) else as_paths(given)


def hmmsearch(
    families: Library | Paths,
    sequences: Index | Paths,
    *,
    tblout: PathLike | None = None,
    domtblout: PathLike | None = None,
    summary: PathLike | None = None,
    cpus: int | None = None,
    filter: bool = True,
    gaps: Gaps = None,
    keep_hits: bool = True,
    progress: Progress | None = None,
    command: str = "possum.hmmsearch",
    **options: Unpack[OptionValues],
) -> SearchResult:
    """Search proteins with families, and get HMMER's hits.

    ``families`` is a library or HMM files, and ``sequences`` an index or protein files.
    ``options`` are ``cutoff`` (``"tc"``, ``"nc"`` or ``"ga"``) and HMMER's flags by name, such as
    ``Z``. With ``keep_hits=False`` the hits only go to the tables, which saves memory.
    ``progress`` is called with the share that is done, and ``command`` is noted in the tables.
    """
    start = time.perf_counter()
    settings = Options(**options)
    family_names, sequence_names = names_of(families), names_of(sequences)
    refuse_overwriting([*family_names, *sequence_names], [tblout, domtblout, summary])
    run = Run("hmmsearch", " ".join(family_names), " ".join(sequence_names), command)
    kept: list[Hit] = []
    with ExitStack() as stack:
        tables = [
            table(stack.enter_context(text_output(path)), run)
            for table, path in ((HitTable, tblout), (DomainTable, domtblout))
            if path is not None
        ]
        summary_file = None if summary is None else stack.enter_context(text_output(summary))
        library = as_library(families if isinstance(families, Library) else family_names)
        settings.require_cutoffs(library, library._store.name)
        index = as_index(sequences if isinstance(sequences, Index) else sequence_names, gaps)
        engine = Engine(library, index, settings, len(index), cpus)
        engine.summary.stage_seconds["reading"] = time.perf_counter() - start
        if filter:
            engine.use_cascade()
        for number, found in engine.found(progress):
            hits = engine.hits(number, found)
            for table in tables:
                table.add(Label.of(library[number]), hits)
            if keep_hits:
                kept += hits
        for table in tables:
            table.finish()
        engine.summary.seconds = time.perf_counter() - start
        if summary_file:
            json.dump(vars(engine.summary), summary_file, indent=2)
    return SearchResult(kept, engine.summary)
