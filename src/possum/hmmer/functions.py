"""Replaces pyhmmer's ``hmmsearch`` and ``hmmscan`` by functions that run possum's filter first.

A search that is too small to gain, or that the filter cannot do, goes to pyhmmer unchanged.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import pyhmmer
from pyhmmer.easel import Alphabet, DigitalSequenceBlock, SequenceFile
from pyhmmer.plan7 import HMM, HMMFile, OptimizedProfileBlock, TopHits

from possum.cores import usable_cores
from possum.hmmer import takeovers
from possum.sensitivities import SENSITIVITIES

# Under `possum run`, pyhmmer's functions are wrappers that call ours, so unwrap the originals.
_THEIR_SEARCH, _THEIR_SCAN = map(inspect.unwrap, (pyhmmer.hmmsearch, pyhmmer.hmmscan))

# Below these the filter does not pay for loading NumPy, or for making a library of the models.
FEWEST_CELLS = 3e10  # residues times the models' columns
FEWEST_RESIDUES_WITH_FILE, FEWEST_RESIDUES_IN_MEMORY = 30_000, 200_000
_LARGEST_HELD_FILE = 1 << 30  # bytes; a larger file is left to pyhmmer, which reads it in pieces
_COMPRESSION, _RESIDUES_PER_BYTE = 2, 0.8  # as is usual for a FASTA file of proteins
_RESIDUES_OF_SET_UP = 30_000  # pyhmmer's hmmscan scans this many in the time it prepares a model
_RESIDUES_PER_SCAN = 20_000_000
_BYTES_PER_COLUMN = 200  # of a binary HMM; a text one has more

Callback = Callable[[Any, int], None]


def _checked(sensitivity: str) -> str:
    """Return the sensitivity, or raise ValueError if there is none of that name."""
    if sensitivity not in SENSITIVITIES:
        raise ValueError(f"no sensitivity {sensitivity!r}; choose {', '.join(SENSITIVITIES)}")
    return sensitivity


def _threads(cpus: int) -> int:
    """Return the number of threads for pyhmmer's ``cpus``, where 0 means all usable cores."""
    return cpus if cpus > 0 else usable_cores()


def _fewest_residues(models: object) -> int:
    """Return the fewest residues for which filtering pays, which is lower for models in a file."""
    is_file = isinstance(getattr(models, "name", None), str)
    return FEWEST_RESIDUES_WITH_FILE if is_file else FEWEST_RESIDUES_IN_MEMORY


def _columns(models: Iterable[Any]) -> tuple[float, Iterable[Any]]:
    """Return an estimate of the models' total columns, and an iterable that still yields them all.

    The estimate comes from their file's size, or else counts only the first 1,000 models.
    """
    name = getattr(models, "name", None)
    if isinstance(name, str):
        sizes = [os.path.getsize(p) for p in (name + ".h3m", name) if os.path.isfile(p)]
        if sizes:
            return sizes[0] / _BYTES_PER_COLUMN, models
    rest = iter(models)
    opening = list(islice(rest, 1000))
    columns = sum(model.M for model in opening if isinstance(model, HMM))
    return columns, models if isinstance(models, list | tuple | OptimizedProfileBlock) else chain(
        opening, rest
    )


def _residues_in(file: SequenceFile) -> int | None:
    """Estimate a file's residues from its size, or return None if possum cannot load the file."""
    name = file.name
    if name is None or file.closed or not file.digital or not os.path.isfile(name):
        return None
    size = os.path.getsize(name) * (_COMPRESSION if name.endswith(".gz") else 1)
    is_fit = file.alphabet == Alphabet.amino() and size <= _LARGEST_HELD_FILE
    return int(size * _RESIDUES_PER_BYTE) if is_fit else None


def _loaded(file: SequenceFile) -> DigitalSequenceBlock | None:
    """Read a file's sequences without moving the caller's handle, or return None on error."""
    with (
        suppress(ValueError),  # which pyhmmer will report in its own words
        SequenceFile(str(file.name), file.format, digital=True, alphabet=file.alphabet) as own,
    ):
        return own.read_block()
    return None


def _measured(sequences: Any) -> tuple[Any, int | None]:
    """Return the sequences, still unread or collected from their iterable, and their residues.

    The count is an estimate for a file, and None for sequences that the filter cannot take.
    """
    if isinstance(sequences, SequenceFile):
        return sequences, _residues_in(sequences)
    if isinstance(sequences, Iterable) and not isinstance(sequences, DigitalSequenceBlock):
        sequences = list(sequences)
        with suppress(TypeError, ValueError):
            sequences = DigitalSequenceBlock(Alphabet.amino(), sequences)
    is_block = isinstance(sequences, DigitalSequenceBlock)
    return sequences, sum(map(len, sequences)) if is_block else None


def _reported(results: Iterable[TopHits], callback: Callback | None) -> Iterator[TopHits]:
    """Yield each query's hits, after calling ``callback`` with the query and the count so far."""
    for count, hits in enumerate(results, 1):
        if callback:
            callback(hits.query, count)
        yield hits


def hmmsearch(
    queries: Any,
    sequences: Any,
    *,
    cpus: int = 0,
    callback: Callback | None = None,
    backend: str = "threading",
    parallel: str | None = None,
    sensitivity: str = "exact",
    **options: Any,
) -> Iterator[TopHits]:
    """Search sequences with HMMs as ``pyhmmer.hmmsearch`` does, but filter the pairs first.

    A search that is too small to gain, or that the filter cannot do, goes to pyhmmer unchanged.
    Otherwise all sequences are held in memory, and the library of an HMM file is cached on disk.

    Args:
        queries: The HMMs, such as an open ``HMMFile`` or a list. Profiles are accepted too, but
            gain only if they come from an open pressed file.
        sequences: The target sequences in digital mode: a block, an iterable or a ``SequenceFile``.
        cpus: The number of threads, or 0 for every core that the job may use.
        callback: A function that is called for each finished query, with the query and a count of
            the queries so far.
        backend: pyhmmer's backend, for a search that goes to pyhmmer. The filter uses threads.
        parallel: pyhmmer's way to share the work. With ``"targets"``, the search goes to pyhmmer.
        sensitivity: ``"exact"`` gives pyhmmer's hits. Any other is faster, and may lose a hit.
        **options: The options of pyhmmer's ``Pipeline``, such as ``E`` and ``bit_cutoffs``.

    Returns:
        An iterator over a ``TopHits`` for each query, in the order of the queries.

    Raises:
        ValueError: If the sensitivity is unknown. pyhmmer's own errors are passed on.
    """
    sensitivity, (sequences, residues) = _checked(sensitivity), _measured(sequences)
    reason = takeovers.TOO_SMALL
    if (
        residues is None
        or parallel not in (None, "queries")
        or backend not in ("threading", "multiprocessing")
    ):
        reason = takeovers.UNFIT
    elif residues >= _fewest_residues(queries) and isinstance(queries, Iterable):
        columns, queries = _columns(queries)
        if columns * residues >= FEWEST_CELLS:
            from possum.hmmer.filtered import FilteredSearch

            def theirs(models: Any) -> Any:
                """Search the loaded targets with these models in pyhmmer alone."""
                return _THEIR_SEARCH(models, targets, cpus=cpus, parallel="queries", **options)

            search = FilteredSearch(options, sensitivity, _threads(cpus), theirs)
            is_file, reason = isinstance(sequences, SequenceFile), takeovers.UNFIT
            if search.takes_options and (targets := _loaded(sequences) if is_file else sequences):
                return _reported(search.search(queries, targets), callback)
    takeovers.note(reason)
    results: Iterator[TopHits] = _THEIR_SEARCH(
        queries,
        sequences,
        cpus=cpus,
        callback=callback,
        backend=backend,
        parallel=parallel,
        **options,
    )
    return results


def _some_residues(sequences: Iterator[Any]) -> tuple[list[Any], int]:
    """Take the next batch of sequences from the iterator, and return it with its residue count.

    Anything that is not a digital sequence counts as 1,000 residues.
    """
    some, residues = [], 0
    for sequence in sequences:
        some.append(sequence)
        residues += len(sequence) if hasattr(sequence, "alphabet") else 1000
        if residues >= _RESIDUES_PER_SCAN:
            break
    return some, residues


def hmmscan(
    queries: Any,
    profiles: Any,
    *,
    cpus: int = 0,
    callback: Callback | None = None,
    backend: str = "threading",
    sensitivity: str = "exact",
    **options: Any,
) -> Iterator[TopHits]:
    """Scan sequences against profiles as ``pyhmmer.hmmscan`` does, but filter the pairs first.

    A scan that is too small to gain, or that the filter cannot do, goes to pyhmmer unchanged. The
    queries are read in batches of about 20 million residues, and the library of an HMM file is
    cached on disk.

    Args:
        queries: The query sequences, in digital mode.
        profiles: The target models, such as an open ``HMMFile``, a pressed file or a list of HMMs.
        cpus: The number of threads, or 0 for every core that the job may use.
        callback: A function that is called for each finished query, with the query and a count of
            the queries so far.
        backend: pyhmmer's backend, for a scan that goes to pyhmmer. The filter uses threads.
        sensitivity: ``"exact"`` gives pyhmmer's hits. Any other is faster, and may lose a hit.
        **options: The options of pyhmmer's ``Pipeline``, such as ``E`` and ``bit_cutoffs``.

    Returns:
        An iterator over a ``TopHits`` for each query, in the order of the queries.

    Raises:
        ValueError: If the sensitivity is unknown. pyhmmer's own errors are passed on.
    """
    sensitivity = _checked(sensitivity)
    if (
        isinstance(queries, Iterable)
        and isinstance(profiles, Iterable)
        and backend in ("threading", "multiprocessing")
    ):
        rest = iter(queries)
        opening, residues = _some_residues(rest)
        queries = opening if residues < _RESIDUES_PER_SCAN else chain(opening, rest)
        if isinstance(profiles, HMMFile):
            residues += _RESIDUES_OF_SET_UP
        if residues >= _fewest_residues(profiles):
            columns, profiles = _columns(profiles)
            if columns * residues >= FEWEST_CELLS:
                from possum.hmmer.filtered import FilteredSearch

                theirs = partial(_THEIR_SCAN, cpus=cpus, **options)
                search = FilteredSearch(options, sensitivity, _threads(cpus), theirs)
                batches = chain([opening], iter(lambda: _some_residues(rest)[0], []))
                return _reported(search.scan(batches, profiles), callback)
    takeovers.note(takeovers.TOO_SMALL)
    results: Iterator[TopHits] = _THEIR_SCAN(
        queries, profiles, cpus=cpus, callback=callback, backend=backend, **options
    )
    return results
