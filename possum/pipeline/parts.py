"""The jobs that each take one part of a search, and the files that they hand on."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from heapq import merge
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from possum.annotation.annotate import with_threshold
from possum.annotation.members import members_among
from possum.annotation.samples import smallest_z
from possum.database.index import open_index
from possum.families.library import open_library
from possum.filters.base import Filter, NoFilter, Survivors, split_evenly
from possum.formats.outputs import binary_output
from possum.formats.store import Store, StoreWriter, offsets_of
from possum.pipeline.layout import position
from possum.search.engine import Engine, load_library
from possum.search.options import Options
from possum.search.rerun import Found
from possum.search.scheduler import Candidates, run_filtered

KIND, VERSION = "part of a search", 1
Settings = dict[str, Any]


def engine_for(
    library: str, index: str, settings: Settings, threads: int = 1, filtered: bool = False
) -> Engine:
    """Without ``filtered`` it passes every pair, until it is given another filter."""
    # A batch's own composition would make a sample's results depend on its neighbours.
    background = "hmmer" if settings.get("pvalue") else None
    opened, options = load_library(
        open_library(library), Options(**settings, background=background, cpus=threads)
    )
    proteins = open_index(index)
    filter = None if filtered else NoFilter(proteins, len(opened))
    return Engine(opened, proteins, with_threshold(opened, options), smallest_z(proteins), filter)


def _restrict(engine: Engine, part: str) -> None:
    (batch, batches), (shard, shards) = map(position, part.split("."))
    engine.families = engine.families[batch::batches]
    engine.sequences = [
        *split_evenly(engine.index, engine.sequences, shards),
        *[range(0)] * shards,
    ][shard]


class _Timed(Filter):
    """Runs a filter family by family, for the report's times."""

    def __init__(self, filter: Filter) -> None:
        super().__init__(filter.index, filter.unfiltered)
        self._filter, self.stages = filter, filter.stages[-1:]
        self.seconds: list[tuple[int, float]] = []

    def run(self, families: Sequence[int], sequences: range) -> Survivors:
        results = []
        for family in families:
            start = time.thread_time()
            results.append(self._filter.run([family], sequences))
            self.seconds.append((family, time.thread_time() - start))
        joined = Survivors.of(families, [result.sequences for result in results], 0)
        return joined._replace(
            scores=np.concatenate([joined.scores[:0], *(r.scores for r in results)])
        )


class _Saved(Filter):
    stages = ("the filter",)

    def __init__(self, engine: Engine, store: Store) -> None:
        super().__init__(engine.index, store.array("unfiltered").astype(bool))
        self._families, self._sequences, self._scores = map(store.array, Survivors._fields[:3])

    def run(self, families: Sequence[int], sequences: range) -> Survivors:
        spans = (np.arange(*np.searchsorted(self._families, [f, f + 1])) for f in families)
        rows = np.concatenate([np.empty(0, np.int64), *spans])
        rows = rows[
            (self._sequences[rows] >= sequences.start) & (self._sequences[rows] < sequences.stop)
        ]
        return Survivors(
            self._families[rows], self._sequences[rows], self._scores[rows], [len(rows)], [0]
        )


def _save(path: str, arrays: dict[str, Any]) -> None:
    with binary_output(path) as file:
        store = StoreWriter(file, KIND, VERSION)
        for name, array in arrays.items():
            store.add(name, array)
        store.finish({})


def _by_family(engine: Engine, values: list[tuple[int, float]]) -> Any:
    families, weights = np.array(values).reshape(-1, 2).T
    return np.bincount(families.astype(np.int64), weights, len(engine.library)).astype(np.float64)


def filter_part(
    library: str, index: str, part: str, settings: Settings, threads: int, output: str
) -> None:
    engine = engine_for(library, index, settings, threads, filtered=True)
    _restrict(engine, part)
    engine.filter = timed = _Timed(engine.filter)
    left = [
        each for _, own in run_filtered(engine, lambda candidates: [candidates]) for each in own
    ]
    scored = [each for each in left if each.scores is not None]
    joined = Survivors.of(
        [each.family for each in scored], [np.asarray(each.sequences) for each in scored], 0
    )
    arrays = {
        "families": joined.families,
        "sequences": joined.sequences,
        "scores": np.concatenate([joined.scores[:0], *(each.scores for each in scored)]),
        "unfiltered": timed.unfiltered.astype(np.uint8),
        "passed": _by_family(engine, [(each.family, len(each.sequences)) for each in left]),
        "seconds": _by_family(engine, timed.seconds),
    }
    _save(output, arrays)


def rerun_part(
    library: str,
    index: str,
    part: str,
    settings: Settings,
    threads: int,
    output: str,
    pairs: str | None = None,
    members_only: bool = False,
) -> None:
    """pyhmmer on the ``pairs`` that ``filter_part`` left, or else on all."""
    engine = engine_for(library, index, settings, threads)
    _restrict(engine, part)
    seconds: list[tuple[int, float]] = []
    passed = np.zeros(len(engine.library))
    if pairs:
        store = Store.open(pairs, KIND, VERSION)
        engine.filter, passed = _Saved(engine, store), store.array("passed")
        seconds = list(enumerate(store.array("seconds").tolist()))

    def members(candidates: Candidates) -> list[Found]:
        return [(m.sequence, json.dumps(m).encode()) for m in members_among(engine, candidates)]

    search: Callable[[Candidates], list[Found]] = members if members_only else engine.search

    def work(candidates: Candidates) -> list[Found]:
        start = time.thread_time()
        found = search(candidates)
        seconds.append((candidates.family, time.thread_time() - start))
        return found

    rows = [(family, *each) for family, found in run_filtered(engine, work) for each in found]
    arrays = {
        "families": np.array([row[0] for row in rows], np.int64),
        "sequences": np.array([row[1] for row in rows], np.int64),
        "states": np.frombuffer(b"".join(row[2] for row in rows), np.uint8),
        "state_starts": offsets_of([len(row[2]) for row in rows]),
        "passed": passed,
        "seconds": _by_family(engine, seconds),
    }
    _save(output, arrays)


class Results:
    """What the reruns of all parts found."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._stores = [Store.open(path, KIND, VERSION) for path in paths]

    def total(self, name: str) -> list[float]:
        return list(np.sum([store.array(name) for store in self._stores], axis=0).tolist())

    def __iter__(self) -> Iterator[tuple[int, list[Found]]]:
        def rows(store: Store) -> Iterator[tuple[int, int, bytes]]:
            states, borders = store.array("states"), pairwise(store.array("state_starts").tolist())
            numbers = (store.array(name).tolist() for name in ("families", "sequences"))
            return zip(*numbers, (states[a:b].tobytes() for a, b in borders), strict=True)

        for family, own in groupby(merge(*map(rows, self._stores)), lambda row: row[0]):
            yield family, [(sequence, state) for _, sequence, state in own]
