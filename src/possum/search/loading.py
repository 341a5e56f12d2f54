"""Opens or builds the library and the index that a search needs."""

from dataclasses import replace

from possum.database.build import Indexing, as_index
from possum.database.index import VERSION, Index, StoredIndex
from possum.errors import log
from possum.io.streams import Paths
from possum.library.cache import as_library
from possum.library.stored import Library, StoredLibrary
from possum.parallel import thread_count
from possum.search.options import Options


def load_library(families: Library | Paths, options: Options) -> tuple[StoredLibrary, Options]:
    """Open or build the library, and return it with the options completed by its defaults."""
    library = as_library(families, options.cache, threads=thread_count(options.cpus))
    return library, options_for(library, options)


def options_for(library: StoredLibrary, options: Options) -> Options:
    """Return the options with the library's own thresholds filled in where none is given.

    Raises PossumError if the option ``only`` does not suit the library.
    """
    options.check_against(library)
    if not options.has_threshold:
        rules, z = library.origin.rules, options.Z or library.origin.z_of(len(library))
        if "E" in rules and not options.fallback_evalue and options.threshold_scale == 1:
            options = replace(options, E=rules["E"], Z=z)
        else:
            options = replace(options, cutoff=rules.get("cutoff"), Z=z)
    return replace(options, fallback_evalue=options.fallback_evalue or library.fallback_evalue)


def load_index(sequences: Index | Paths, options: Options) -> StoredIndex:
    """Return the given index, or a temporary one of the given files.

    Warns if ``name_by_transcript`` is set and the index was made without it.
    """
    threads = thread_count(options.cpus)
    indexing = Indexing(options, algorithm=options.algorithm, threads=threads)
    index = as_index(sequences, indexing)
    if options.name_by_transcript and len(index):
        first = index.header(0)
        if index.store.version < VERSION or "_".join(first.transcript.split()) not in (
            "",
            first.name,
        ):
            log.warning(
                "%s: an index keeps its names; make it again with --name-by-transcript",
                index.store.name,
            )
    return index
