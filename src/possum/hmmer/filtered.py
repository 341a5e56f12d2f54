"""Runs pyhmmer's searches and scans on only the pairs that pass possum's filter."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, cast

import numpy as np
from pyhmmer.easel import Alphabet, DigitalSequence, DigitalSequenceBlock
from pyhmmer.plan7 import (
    HMM,
    Background,
    HMMFile,
    HMMPressedFile,
    OptimizedProfile,
    OptimizedProfileBlock,
    Profile,
    TopHits,
)

from possum.hmmer import takeovers
from possum.hmmer.models import (
    ModelBatch,
    cached_library,
    hmms_in,
    in_batches,
    library_of,
    path_of,
    place_in,
)
from possum.hmmer.screening import Screen, are_proteins, filter_options
from possum.hmmer.top_hits import Pipelines
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, distinct
from possum.parallel import ordered_map
from possum.sensitivities import Sensitivity

_AMINO = Alphabet.amino()
_QUERIES_PER_TASK = 32


def _runs(queries: Numbers, targets: Numbers, first: int, count: int) -> list[list[int]]:
    """Return a list of targets for each of the ``count`` queries from number ``first`` on.

    ``queries`` and ``targets`` are the two halves of pairs that are sorted by query.
    """
    borders = np.searchsorted(queries, np.arange(first, first + count + 1)).tolist()
    listed = targets.tolist()
    return [listed[start:end] for start, end in pairwise(borders)]


def _optimized(hmm: HMM) -> OptimizedProfile:
    """Return the HMM as an optimized profile, with HMMER's usual background."""
    profile = Profile(hmm.M, _AMINO)
    profile.configure(hmm, Background(_AMINO))
    return profile.to_optimized()


class FilteredSearch:
    """Runs one call of pyhmmer's ``hmmsearch`` or ``hmmscan`` behind possum's filter.

    ``options`` are those of pyhmmer's pipeline. ``theirs`` calls pyhmmer's own function, for
    whatever the filter cannot take.
    """

    def __init__(
        self,
        options: Mapping[str, Any],
        sensitivity: str,
        threads: int,
        theirs: Callable[..., Iterator[TopHits]],
    ) -> None:
        self._options, self._threads, self._theirs = (
            {"alphabet": _AMINO, **options},
            threads,
            theirs,
        )
        self._filter_options = None
        if self._options["alphabet"] == _AMINO:
            self._filter_options = filter_options(
                self._options, cast(Sensitivity, sensitivity), threads
            )

    @property
    def takes_options(self) -> bool:
        """Return whether the filter supports the pipeline's options."""
        return self._filter_options is not None

    def _can_take(self, library: StoredLibrary | None, families: Numbers) -> bool:
        """Return whether there is a library, and these families have the cutoff, if one is set."""
        cutoff = self._filter_options and self._filter_options.cutoff
        return library is not None and (
            not cutoff or bool(library.has_cutoff(cutoff)[families].all())
        )

    def _each(
        self,
        work: Callable[[Any, list[int]], TopHits],
        queries: Sequence[Any],
        targets: list[list[int]],
    ) -> Iterator[TopHits]:
        """Run ``work`` on threads for each query and its targets, and return the results."""

        def some(first: int) -> list[TopHits]:
            """Return the results of one task's queries, which start at number ``first``."""
            task = slice(first, first + _QUERIES_PER_TASK)
            return [*map(work, queries[task], targets[task])]

        # All at once, so that no thread is at work while the caller's code runs.
        tasks = range(0, len(queries), _QUERIES_PER_TASK)
        return chain.from_iterable([*ordered_map(some, tasks, self._threads)])

    def search(self, queries: Iterable[Any], targets: DigitalSequenceBlock) -> Iterator[TopHits]:
        """Yield each model's hits among the targets, as ``pyhmmer.hmmsearch`` does.

        A batch of models that the filter cannot take goes to pyhmmer. The first batch's outcome is
        logged for ``possum run``.
        """
        sequences = list(targets)
        if self._filter_options is None or not are_proteins(sequences):
            takeovers.note(takeovers.UNFIT)
            yield from self._theirs(queries)
            return
        screen, pipelines = (
            Screen(sequences, self._filter_options),
            Pipelines(self._options, len(sequences)),
        )
        counts = {"nseqs": len(sequences), "nres": sum(map(len, sequences))}
        cutoff, without_hits = self._options.get("bit_cutoffs"), {}

        def search(model: Any, places: list[int]) -> TopHits:
            """Return one model's hits, given the places of the sequences that passed the filter."""
            some = [sequences[place] for place in places]
            if pipelines.keeps_early_hits and len({sequence.name for sequence in some}) < len(some):
                return next(self._theirs([model]))
            if places:
                return pipelines.top_hits(
                    model,
                    pipelines.state_of(model, DigitalSequenceBlock(_AMINO, some), places),
                    **counts,
                )
            # Models without targets share an empty result, since setting a pipeline up is slow.
            thresholds = getattr(model.cutoffs, cutoff) if cutoff else None
            if thresholds not in without_hits:
                without_hits[thresholds] = pipelines.state_of(
                    model, DigitalSequenceBlock(_AMINO), []
                )
            return pipelines.top_hits(model, without_hits[thresholds], **counts, nnodes=model.M)

        for number, batch in enumerate(in_batches(queries, self._threads)):
            models, library, first = (
                batch
                if batch.library
                else ModelBatch(batch.models, library_of(batch.models, self._threads))
            )
            families = np.arange(first, first + len(models))
            is_taken = self._can_take(library, families)
            if not number:
                takeovers.note(takeovers.TAKEN_OVER if is_taken else takeovers.UNFIT)
            if library and is_taken:
                pairs = screen.pairs(library, families, len(sequences))
                yield from self._each(search, models, _runs(*pairs, first, len(models)))
            else:
                yield from self._theirs(models)

    def _library_to_scan(self, profiles: Any) -> tuple[StoredLibrary | None, Any]:
        """Return the profiles' library or None, and an iterable that still yields every profile."""
        library = cached_library(path_of(profiles), self._threads)
        if isinstance(profiles, HMMPressedFile | OptimizedProfileBlock):
            return library, profiles
        if library and isinstance(profiles, HMMFile) and (first := profiles.read()) is not None:
            profiles = chain([first], profiles)
            if place_in(library, first) == 0:
                return library, profiles
        listed = list(profiles)
        return library_of(listed, self._threads), listed

    def _scanned(
        self, sequences: list[DigitalSequence], library: StoredLibrary, screen: Screen
    ) -> Iterator[TopHits]:
        """Filter one batch of sequences, and return each sequence's hits among the families."""
        families, places = screen.pairs(library, np.arange(len(library)), len(library))
        needed = distinct(families).tolist()
        optimized = ordered_map(
            lambda family: _optimized(*hmms_in(library, [family])), needed, self._threads
        )
        profile_of = dict(zip(needed, optimized, strict=True))
        pipelines = Pipelines(self._options, len(library))

        counts = {"nmodels": len(library), "nnodes": int(library.lengths.sum())}

        def scan(sequence: DigitalSequence, families: list[int]) -> TopHits:
            """Return one sequence's hits, given the families for which it passed the filter."""
            # Copies, since the pipeline fits a profile to the sequence's length.
            block = OptimizedProfileBlock(
                _AMINO, [profile_of[family].copy() for family in families]
            )
            return pipelines.top_hits(
                sequence, pipelines.state_of(sequence, block, families), **counts
            )

        order = np.argsort(places, kind="stable")
        return self._each(scan, sequences, _runs(places[order], families[order], 0, len(sequences)))

    def scan(self, batches: Iterator[list[Any]], profiles: Any) -> Iterator[TopHits]:
        """Yield each sequence's hits among the profiles, as ``pyhmmer.hmmscan`` does.

        From the first batch of sequences that the filter cannot take, all the rest goes to pyhmmer.
        The first batch's outcome is logged for ``possum run``.
        """
        library, profiles = (
            self._library_to_scan(profiles) if self._filter_options else (None, profiles)
        )
        if library and library.duplicate_names() and Pipelines(self._options, 1).keeps_early_hits:
            library = None
        for number, sequences in enumerate(batches):
            is_taken = (
                library is not None
                and self._can_take(library, np.arange(len(library)))
                and are_proteins(sequences)
            )
            if not number:
                takeovers.note(takeovers.TAKEN_OVER if is_taken else takeovers.UNFIT)
            if not (library and self._filter_options and is_taken):
                yield from self._theirs(chain(sequences, chain.from_iterable(batches)), profiles)
                return
            yield from self._scanned(sequences, library, Screen(sequences, self._filter_options))
