"""The related pairs within a library."""

import math
from collections import defaultdict
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from possum.comparison.columns import comparable
from possum.comparison.pairs import pair_pvalue, score_of
from possum.comparison.screen import Batch, quick_scores
from possum.comparison.significance import is_out_of_reach
from possum.declarations import PROBABILITY
from possum.families.profile import Profile
from possum.io.streams import Paths
from possum.library.cache import as_library
from possum.library.stored import Library, StoredLibrary
from possum.parallel import Progress, ordered_map, thread_count

RELATED = 1e-4
_FAMILIES_PER_BATCH = 192
# A few pairs in a hundred reach this in the first stage, and nearly all that are related. For a
# higher P-value it falls, and past the last the stage would save nothing.
_QUICK_SCORE_OF_RELATED, _QUICK_BITS_PER_BIT, _HIGHEST_SCREENED_PVALUE = -8.5, 1.5, 0.01


class RelatedPair(NamedTuple):
    family_a: str
    family_b: str
    score: float
    pvalue: float


Relatives = RelatedPair  # its older name


def _lowest_quick_score(pvalue: float) -> float:
    if pvalue > _HIGHEST_SCREENED_PVALUE:
        return -math.inf
    return _QUICK_SCORE_OF_RELATED - _QUICK_BITS_PER_BIT * max(0, math.log2(pvalue / RELATED))


def _related(
    library: StoredLibrary, pvalue: float, cpus: int | None, progress: Progress | None = None
) -> list[tuple[int, int, float, float]]:
    threads, starts = thread_count(cpus), range(0, len(library), _FAMILIES_PER_BATCH)

    def prepare(start: int) -> tuple[Batch, list[Profile]]:
        numbers = range(len(library))[start : start + _FAMILIES_PER_BATCH]
        batch = [library.profile(number) for number in numbers]
        return Batch(batch), [*map(comparable, batch)]

    batches, profiles = {}, []
    for start, (batch, prepared) in zip(starts, ordered_map(prepare, starts, threads), strict=True):
        batches[start] = batch
        profiles += prepared

    def compare_batches(task: tuple[int, int]) -> list[tuple[int, int, float, float]]:
        passes = quick_scores(*(batches[start] for start in task)) >= _lowest_quick_score(pvalue)
        found = []
        for a, b in (np.argwhere(passes) + task).tolist():
            if a >= b:
                continue
            q, p = profiles[a], profiles[b]
            score = score_of(q, p)
            if is_out_of_reach(score, len(q) * len(p), pvalue):
                continue
            if (reached := pair_pvalue(q, p, score)) <= pvalue:
                found.append((a, b, score, reached))
        return found

    related, tasks = [], list(combinations_with_replacement(starts, 2))
    for done, found in enumerate(ordered_map(compare_batches, tasks, threads), 1):
        related += found
        if progress:
            progress(done / len(tasks))
    return sorted(related, key=lambda pair: (pair[3], -pair[2], pair[:2]))


def related_families(
    families: Library | Paths,
    *,
    pvalue: float = RELATED,
    cpus: int | None = None,
    progress: Progress | None = None,
) -> list[RelatedPair]:
    """Each pair of families whose comparison has at most this P-value, closest first."""
    PROBABILITY.check("--pvalue", pvalue)
    library = as_library(families, seeds=True)
    pairs = _related(library, pvalue, cpus, progress)
    return [RelatedPair(library[a].name, library[b].name, *rest) for a, b, *rest in pairs]


def nearest_related_families(
    library: StoredLibrary, count: int, cpus: int | None
) -> dict[int, list[str]]:
    names = defaultdict(list)
    for a, b, *_ in _related(library, RELATED, cpus):
        names[a].append(library[b].name)
        names[b].append(library[a].name)
    return {number: nearest[:count] for number, nearest in names.items()}
