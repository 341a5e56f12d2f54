"""Makes an index and a library of the proteins and families that a Python program holds."""

import os
import tempfile
from collections.abc import Iterable
from itertools import chain
from typing import Any

from possum.database.build import Indexing, index_of_samples
from possum.database.given import NAME, Proteins, is_path, items_of, paths_or_source
from possum.database.index import Index
from possum.errors import PossumError
from possum.io.streams import PathLike, Source, as_paths
from possum.library.cache import as_library
from possum.library.stored import Library
from possum.parallel import thread_count
from possum.samples.sample_file import SampleFile
from possum.search.options import Options

Families = Library | PathLike | Iterable[Any]


def given_proteins(proteins: Proteins, options: Options) -> Index | list[str]:
    """Return paths as a list, an index as it is, and proteins in any other form as an index.

    Those are read as a file is, with the same checks.
    """
    given = proteins if isinstance(proteins, Index) else paths_or_source(proteins)
    if not isinstance(given, Source):
        return given
    indexing = Indexing(options, algorithm=options.algorithm, threads=thread_count(options.cpus))
    return Index(index_of_samples([SampleFile(NAME, name=NAME)], indexing, NAME, given))


def given_families(families: Families, options: Options) -> Library | list[str]:
    """Return paths as a list, a library as it is, and pyhmmer's HMMs as a temporary library."""
    given: Any = families
    if isinstance(given, Library) or is_path(given):
        return given if isinstance(given, Library) else as_paths(given)
    items = items_of([given] if hasattr(given, "M") else given, "a library, a path or HMMs")
    if (first := next(items, None)) is None or is_path(first):
        return as_paths([] if first is None else [first, *items])
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "library.hmm"), "wb") as file:
            for number, hmm in enumerate(chain([first], items), 1):
                if not hasattr(hmm, "match_emissions"):
                    raise PossumError(
                        f"family {number}: is {type(hmm).__name__}; give pyhmmer's HMM"
                    )
                hmm.write(file, binary=True)
        return Library(as_library(path, threads=thread_count(options.cpus)))
