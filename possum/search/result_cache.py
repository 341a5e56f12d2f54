"""Searches only what is new: the proteins that a memory lacks, and of a group of near relatives the
representative."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import cast

import numpy as np

from possum.database.build import index_of_codes
from possum.errors import HARMLESS, PossumError, log
from possum.filters.base import Filter, NoFilter
from possum.filters.planned import Planned
from possum.memory import results
from possum.memory.entries import Entries, Pieces, keys_of
from possum.memory.representatives import Representatives
from possum.memory.shelves import FolderShelf, RunShelf, Shelf
from possum.pairs import Numbers, Pairs, distinct, families_in, pairs_of, sequences_in
from possum.parallel import Progress, in_tasks, part_of
from possum.scoring.base import Detail
from possum.scoring.records import ScoredPairs
from possum.search.search import FILTERS_SHARE, Engine, Found
from possum.version import RULES

# New proteins are searched and remembered in chunks, which is the most that a killed job loses.
# Each chunk repeats every family's set-up, so the first is sized for about a minute, and the later
# ones by how fast it went.
SECONDS_PER_CHUNK = 60
FIRST_CHUNK_CELLS = 6e12  # for each thread
_LARGEST_CHUNK = 24_000_000  # residues
_CELLS_OF_GROUPED_CHUNK = 2e13  # whose pairs after the first stage then take some 100 MB
_HAIR = 1.001  # keeps a pair that lies on a rung, whichever way Z rounds it


def _digest(*values: object) -> str:
    digest = hashlib.sha256()
    for value in values:
        digest.update(
            hashlib.sha256(
                value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            ).digest()
        )
    return digest.hexdigest()[:24]


def _described(engine: Engine) -> str:
    """The threshold and the filter, for ``possum info``."""
    options, (score, pvalue) = engine.options, engine.limits.on_ladder(engine.z)[engine.families[0]]
    threshold = f"-T {score:g}" if options.T is not None else f"P-values up to {pvalue:g}"
    words = [
        f"--cut_{options.cutoff}" if options.cutoff else threshold,
        f"sensitivity {options.sensitivity}",
    ]
    if options.relatives:
        words.append(f"relatives of {options.min_identity:.0%} identity")
    return ", ".join(words)


def _shelf(engine: Engine, holds: str) -> Shelf | None:
    """The memory's shelf for just this kind of search, if there is a memory."""
    options, identity = engine.options, engine.filter.identity()
    if not options.memory or not len(engine.families):
        return None
    if identity is None or options.seed == 0:
        log.warning(
            "not using the memory, as --candidates and --seed 0 are not repeatable", extra=HARMLESS
        )
        return None
    if os.path.exists(options.memory) and not os.path.isdir(options.memory):
        raise PossumError(f"{os.fspath(options.memory)}: a file; give --memory a folder")
    scope = _digest(
        *(holds, RULES, engine.library.digest, engine.families, engine.limits.on_ladder(engine.z)),
        *(
            np.array(options.hmmer_filters, np.float64),
            not options.nonull2,
            int(options.seed),
            engine.scorer.name,
        ),
        *(float(options.min_identity) if options.relatives else None, *identity),
    )
    facts = {
        "scope": scope,
        "holds": holds,
        "library": os.path.basename(engine.library.store.name),
        "library_digest": engine.library.digest,
        "families": len(engine.families),
        "search": _described(engine),
    }
    return FolderShelf(Path(options.memory), facts)


class _Reuse:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._threads = engine, engine.summary.threads
        self._proteins = Pieces(engine.index.codes, engine.index.starts)
        self._shelf, self._representatives = _shelf(engine, "results"), None
        if engine.options.relatives:
            if not isinstance(engine.filter, Planned):
                raise PossumError(
                    "--relatives works only with the usual filter; leave one of them out"
                )
            shelf = _shelf(engine, "representatives") or RunShelf()
            self._representatives = Representatives(
                shelf, len(engine.library), engine.options.min_identity
            )
        self._limit, self._detail = engine.limits.for_scorer(), engine.detail
        if self._shelf:  # it has to serve later searches that ask for more
            self._limit = engine.limits.on_ladder(engine.z) * [1, engine.z * _HAIR]
            self._detail = max(engine.detail, Detail.COORDINATES)
        self.parts: list[ScoredPairs] = []

    def recall(self, sequences: Numbers) -> Numbers:
        """Takes what the memory has of these, and returns the rest."""
        if not self._shelf:
            return sequences
        engine, start, new = self._engine, time.perf_counter(), [sequences[:0]]
        for some in in_tasks(sequences, engine.index.lengths[sequences], 1, _LARGEST_CHUNK):
            rows, parts = self._shelf.find(
                keys_of(self._proteins.take(some)),
                lambda rows, values, some=some: results.decode(engine.library, some[rows], values),  # type: ignore[misc]
            )
            scored = ScoredPairs.joined(parts).in_order()
            if engine.detail == Detail.ALIGNMENTS:
                reported = scored.keys[engine.limits.reports(scored, engine.z)]
                scored = engine.score(engine.as_tasks(reported), self._limit, engine.detail)
            self.parts.append(scored)
            engine.summary.remembered_proteins += len(rows)
            new.append(np.delete(some, rows))
        engine.tally.add_seconds({"memory": time.perf_counter() - start})
        return np.concatenate(new)

    def _on_these(
        self, proteins: Pieces, run: Callable[[Filter], Pairs]
    ) -> tuple[Numbers, Numbers]:
        """The family and the protein of each pair that the filter passes, among these alone."""
        index = index_of_codes(*proteins, self._threads)
        pairs = run(self._engine.filter.for_index(index))
        rows, records = index.copies_of(sequences_in(pairs))
        return families_in(pairs)[rows], records

    def _filtered_in_full(self, sequences: Numbers, progress: Progress | None) -> Pairs:
        engine = self._engine
        given = self._threads, engine.tally, progress
        if sequences[-1] + 1 - sequences[0] == len(sequences):
            return engine.filter.run(
                engine.families, range(sequences[0], sequences[-1] + 1), *given
            )
        families, rows = self._on_these(
            self._proteins.take(sequences),
            lambda filter: filter.run(engine.families, range(len(sequences)), *given),
        )
        return np.sort(pairs_of(families, sequences[rows]))

    def _filtered_by_relatives(
        self, representatives: Representatives, sequences: Numbers, progress: Progress | None
    ) -> Pairs:
        engine, proteins, start = self._engine, self._proteins.take(sequences), time.perf_counter()
        grouping, family_type = representatives.group(proteins), representatives.family_type
        in_full = grouping.in_full
        engine.tally.add_seconds({"grouping": time.perf_counter() - start})
        engine.summary.proteins_by_relative += len(sequences) - len(in_full)
        families, rows = self._on_these(
            Pieces.joined([proteins.take(in_full), grouping.stretches]),
            lambda filter: cast(Planned, filter).first_stage(
                engine.families, self._threads, engine.tally, progress
            ),
        )
        order, owners = (
            np.argsort(rows, kind="stable"),
            np.concatenate([in_full, grouping.stretch_owners]),
        )
        near = Pieces.of(
            families[order].astype(family_type), np.bincount(rows, minlength=len(owners))
        )
        representatives.add(proteins.take(in_full), near.take(np.arange(len(in_full))))

        # Every protein meets the families of its representative, and those of its own stretches.
        row_of = np.arange(grouping.known + len(sequences))
        row_of[grouping.known + in_full] = grouping.known + np.arange(len(in_full))
        stretch_rows = grouping.known + np.arange(len(in_full), len(owners))
        met = Pieces.joined([grouping.known_families, near]).take(
            np.concatenate([row_of[grouping.representative], stretch_rows])
        )
        meeting = np.concatenate([sequences, sequences[grouping.stretch_owners]])
        passed = pairs_of(
            met.data.view(family_type), np.repeat(meeting, met.sizes // family_type.itemsize)
        )
        return cast(Planned, engine.filter).after_first_stage(
            engine.families, distinct(passed), sequences, self._threads, engine.tally
        )

    def search(self, sequences: Numbers, progress: Progress | None) -> None:
        engine = self._engine
        if self._representatives:
            tasks = engine.as_tasks(
                self._filtered_by_relatives(self._representatives, sequences, progress)
            )
        elif isinstance(engine.filter, NoFilter):
            chosen = NoFilter(engine.library, engine.index, sequences)
            tasks = chosen.tasks(
                engine.families, range(sequences[0], sequences[-1] + 1), self._threads
            )
        else:
            tasks = engine.as_tasks(self._filtered_in_full(sequences, progress))
        scored = engine.score(tasks, self._limit, self._detail)
        self.parts.append(scored)
        if self._shelf:
            start, keys = time.perf_counter(), keys_of(self._proteins.take(sequences))
            self._shelf.add(Entries(keys, results.encode(scored, sequences)))
            engine.tally.add_seconds({"memory": time.perf_counter() - start})


def find(engine: Engine, progress: Progress | None = None) -> Iterator[Found]:
    """``Engine.found``, but by way of the memory and of relatives if the options say so."""
    if not (engine.options.memory or engine.options.relatives):
        yield from engine.found(progress)
        return
    reuse, lengths, summary = _Reuse(engine), engine.index.lengths, engine.summary
    new = reuse.recall(np.arange(engine.sequences.start, engine.sequences.stop))
    columns = max(1, int(engine.library.lengths[engine.families].sum()))
    largest = (
        min(_LARGEST_CHUNK, _CELLS_OF_GROUPED_CHUNK / columns)
        if engine.options.relatives
        else _LARGEST_CHUNK
    )
    size, total, done = FIRST_CHUNK_CELLS * summary.threads / columns, int(lengths[new].sum()), 0
    while len(new):
        # The longest go first, since they are the representatives of the shorter ones.
        count = int(np.searchsorted(np.cumsum(lengths[new[::-1]]), min(size, largest))) + 1
        new, chunk, start = new[:-count], new[-count:], time.monotonic()
        residues = int(lengths[chunk].sum())
        chunk = reuse.recall(chunk) if done else chunk  # other jobs may have added some meanwhile
        if len(chunk):
            reuse.search(
                chunk, part_of(progress, done / total, (done + FILTERS_SHARE * residues) / total)
            )
            size = lengths[chunk].sum() * SECONDS_PER_CHUNK / (time.monotonic() - start)
        done += residues
    engine.note_filtering()
    summary.proteins_in_full = (
        len(engine.sequences) - summary.remembered_proteins - summary.proteins_by_relative
    )
    if progress:
        progress(1)
    yield Found(engine.families, ScoredPairs.joined(reuse.parts).in_order())
