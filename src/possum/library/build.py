"""Makes a library from HMMs and seed alignments."""

import os
import re
from collections.abc import Mapping, Sequence

from possum.declarations import EVALUE
from possum.errors import PossumError, counted, log, some_of
from possum.families.models import BlockRules
from possum.families.tables.clans import Clans, read_clans
from possum.families.tables.thresholds import read_thresholds
from possum.io.outputs import binary_output, refuse_overwriting
from possum.io.store import Store, is_store, map_file, scratch_file
from possum.io.streams import PathLike, Paths, as_paths
from possum.io.tabular import check_last_row
from possum.io.titles import chosen_columns
from possum.library.beside import is_one_file, path_beside
from possum.library.curation import read_terms
from possum.library.digests import take_fingerprint
from possum.library.export import is_named_as_hmms, write_hmms
from possum.library.installed import library_path
from possum.library.stored import (
    KIND,
    VERSION,
    Library,
    Method,
    StoredLibrary,
    check_method,
    read_library,
    warn_of_duplicates,
)
from possum.library.writing import Recipe, write_library
from possum.parallel import thread_count


def warn_of_missing_data(library: StoredLibrary, recipe: Recipe) -> None:
    """Warn of the families that lack a threshold, a profile, a clan's entry or a usable block."""

    def warn(message: str, names: list[str]) -> None:
        """Log the message with the number of families and some of their names, if there are any."""
        if names:
            log.warning(message, counted(len(names), "family"), some_of(names))

    if recipe.clans.by_family:
        recipe.clans.warn_of_unknown(library.labels)
    if recipe.method == "published":
        names = [f.name for n, f in enumerate(library) if not len(library.model(n).widths)]
        warn("no usable block in %s, so filtered as HMMER does: %s", names)
    if recipe.thresholds is not None and recipe.fallback_evalue is None:
        names = [f.name for f in library if not f.cutoffs and f.evalue is None]
        warn("no threshold for %s (see --fallback-evalue): %s", names)


def _export(paths: list[str], recipe: Recipe, threads: int, output: PathLike) -> Library:
    """Write the families as HMMs, and return them as a library that has no file."""
    if len(paths) == 1 and is_store(path := library_path(paths[0]), KIND) and recipe == Recipe():
        library = read_library(path)
    else:
        with scratch_file() as scratch:
            write_library(scratch, paths, recipe, threads)
            library = StoredLibrary(Store(map_file(scratch), os.fspath(output), KIND, VERSION))
        warn_of_missing_data(library, recipe)
    with binary_output(output) as file:
        write_hmms(file, library, (family.cutoffs for family in library))
    curation = library.curation
    has_rules = library.score_types.any() or library.coverages.any() or (library.evalues >= 0).any()
    if curation.terms or curation.clans.by_family or has_rules or library.fallback_evalue:
        log.warning("%s: HMMs keep their cutoffs, but no clans, terms or rules of a table", output)
    return Library(warn_of_duplicates(library))


def build_library(
    families: Paths,
    output: PathLike | None = None,
    *,
    method: Method = "cascade",
    seeds: Paths = (),
    min_width: int = 6,
    max_width: int = 12,
    max_gaps: float = 0.2,
    thresholds: PathLike | None = None,
    fallback_evalue: float | None = None,
    clans: PathLike | None = None,
    terms: Paths = (),
    columns: Sequence[str] | Mapping[str, str] = (),
    cpus: int | None = None,
) -> Library:
    """Build a library from HMMs or seed alignments, and write it to a file.

    Args:
        families: Files, folders or tar archives of HMMs or seed alignments.
        output: The file to write. By default the library of ``X.hmm`` is ``X.hmm.pslib``, where
            searches find it if it was built without options. A name that ends in ``.hmm`` gets the
            HMMs in HMMER's text format instead, and ``families`` may then be a library.
        method: The filter that searches use, ``cascade`` or ``published``.
        seeds: The seed alignments of the given HMMs, from which the published method cuts blocks.
        min_width: The fewest columns in a block of the published method.
        max_width: The most columns in such a block.
        max_gaps: The highest share of gaps in a column of such a block.
        thresholds: A table, such as KOfam's ``ko_list``, whose thresholds replace all cutoffs.
        fallback_evalue: The E-value threshold for a family that has no cutoff.
        clans: ``Pfam-A.hmm.dat`` or ``Pfam-A.clans.tsv``, whose clans the library keeps.
        terms: Files of products, EC numbers and GO terms, which the library keeps.
        columns: What some columns of those tables mean, by their titles or numbers, as in
            ``{"Bits": "ga"}`` or ``["Bits=ga"]``.
        cpus: The number of threads.

    Returns:
        The new library, ready to search with.

    Raises:
        PossumError: If an input cannot be read, a table fits none of the families, an option is out
            of range, or the output cannot be written or would overwrite an input.
    """
    paths, seed_paths, term_paths = as_paths(families), as_paths(seeds), as_paths(terms)
    output = path_beside(paths) if output is None else output
    refuse_overwriting([*paths, *seed_paths, *term_paths, thresholds, clans], [output])
    EVALUE.check("--fallback-evalue", fallback_evalue)
    chosen = chosen_columns(columns)
    recipe = Recipe(
        method=check_method(method),
        rules=BlockRules(min_width, max_width, max_gaps).checked(),
        thresholds=None if thresholds is None else read_thresholds(thresholds, chosen),
        fallback_evalue=fallback_evalue,
        seeds=tuple(seed_paths),
        clans=Clans() if clans is None else read_clans(clans),
        terms=tuple(read_terms(path, chosen=chosen) for path in term_paths),
    )
    for line in recipe.columns:
        log.info("%s", line)
    for meaning in {*chosen.values()} - {"skip"}:
        if not any(re.search(rf"' as {meaning}\b", line) for line in recipe.columns):
            raise PossumError(f"--columns: no table has the column for {meaning}; check its title")
    for table in (thresholds, clans, *term_paths):
        if table is not None and os.path.isfile(table):  # a pipe cannot be read again
            check_last_row(table)
    threads = thread_count(cpus)
    if is_named_as_hmms(output):
        return _export(paths, recipe, threads, output)
    is_plain_build = recipe == Recipe() and is_one_file(paths)
    sources = [take_fingerprint(paths[0], threads)] if is_plain_build else []
    with binary_output(output, is_store=True) as file:
        write_library(file, paths, recipe, threads, sources)
    library = read_library(output)
    warn_of_missing_data(library, recipe)
    return Library(warn_of_duplicates(library))
