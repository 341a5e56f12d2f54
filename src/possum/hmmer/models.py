"""Makes libraries of pyhmmer's models: from the cache for a file, and otherwise batch by batch."""

import io
import os
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from pyhmmer.plan7 import HMM, HMMFile, HMMPressedFile

from possum.errors import PossumError
from possum.library.cache import as_library
from possum.library.stored import StoredLibrary

MODELS_PER_BATCH = 2000  # some 100 MB


class ModelBatch(NamedTuple):
    """Holds some of pyhmmer's models, and the cached library that has them, if there is one.

    The models are then the library's families from number ``first`` on.
    """

    models: list[Any]
    library: StoredLibrary | None = None
    first: int = 0


def path_of(models: object) -> str | None:
    """Return the file that pyhmmer reads these models from, or None if no file is open."""
    if not isinstance(models, HMMFile | HMMPressedFile) or models.name is None or models.closed:
        return None
    is_pressed = isinstance(models, HMMPressedFile) or models.is_pressed()
    path = (
        models.name + ".h3m" if is_pressed and os.path.isfile(models.name + ".h3m") else models.name
    )
    return os.path.abspath(path) if os.path.isfile(path) else None


def cached_library(path: str | None, threads: int) -> StoredLibrary | None:
    """Return an HMM file's library through the cache, or None without a file that possum reads."""
    try:
        return as_library(path, cache=True, threads=threads, warns=False) if path else None
    except PossumError:  # pyhmmer has its own error for that file, or can search it
        return None


def library_of(models: list[Any], threads: int) -> StoredLibrary | None:
    """Build a temporary library of these HMMs, or return None if that cannot be done.

    Profiles give None too: an optimized one has lost the probabilities that the filter needs.
    """
    if not all(isinstance(model, HMM) for model in models):
        return None
    try:
        with tempfile.NamedTemporaryFile() as file:
            for model in models:
                model.write(file.file, binary=True)
            file.flush()
            return as_library(file.name, threads=threads, warns=False)
    except (PossumError, OSError):
        return None


def hmms_in(library: StoredLibrary, families: Iterable[int]) -> list[HMM]:
    """Return these families as pyhmmer's HMMs, which is faster than parsing their text file."""
    if not (records := b"".join(library.checked_record(family).data for family in families)):
        return []
    with HMMFile(io.BytesIO(records)) as file:
        return list(file)


def place_in(library: StoredLibrary, model: Any) -> int | None:
    """Return the model's number in the library, or None unless just one family matches it.

    This shows where an open file stands, whose owner may have read some models already.
    """
    places = [n for n, label in enumerate(library.labels) if label[0] == model.name]
    if len(places) != 1 or (isinstance(model, HMM) and [model] != hmms_in(library, places)):
        return None
    return places[0]


def in_batches(models: Iterable[Any], threads: int) -> Iterator[ModelBatch]:
    """Yield the unread models in batches, with their file's library if it has one."""
    path, rest = path_of(models), iter(models)
    opening = list(islice(rest, 1))
    library = cached_library(path, threads) if opening else None
    start = place_in(library, opening[0]) if library else None
    rest = chain(opening, rest)
    if library is None or start is None:
        while batch := list(islice(rest, MODELS_PER_BATCH)):
            yield ModelBatch(batch)
        return
    is_text = isinstance(models, HMMFile) and not models.is_pressed()
    for first in range(start, len(library), MODELS_PER_BATCH):
        families = range(first, min(first + MODELS_PER_BATCH, len(library)))
        yield ModelBatch(
            hmms_in(library, families) if is_text else list(islice(rest, len(families))),
            library,
            first,
        )
