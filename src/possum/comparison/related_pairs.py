"""Finds the pairs of related families within a library."""

import math
from collections import defaultdict
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from possum.comparison.columns import comparable
from possum.comparison.pairs import pair_pvalue, score_of
from possum.comparison.screen import ProfileBatch, quick_scores
from possum.comparison.significance import is_out_of_reach
from possum.declarations import PROBABILITY
from possum.families.profile import Profile
from possum.io.streams import Paths
from possum.library.cache import as_library
from possum.library.stored import Library, StoredLibrary
from possum.parallel import ordered_map, thread_count
from possum.progress import Progress

RELATED = 1e-4
_FAMILIES_PER_BATCH = 192
# A few pairs in a hundred reach this quick score, and nearly all that are related. The threshold
# falls for a higher P-value, and over _HIGHEST_SCREENED_PVALUE it would save nothing.
_QUICK_SCORE_OF_RELATED, _QUICK_BITS_PER_BIT, _HIGHEST_SCREENED_PVALUE = -8.5, 1.5, 0.01


class RelatedPair(NamedTuple):
    """Holds two related families of a library, and the result of comparing them.

    Attributes:
        family_a: The name of the family that comes first in the library.
        family_b: The name of the other family.
        score: The comparison's score in bits, as in ``Comparison``.
        pvalue: The P-value of that score.
    """

    family_a: str
    family_b: str
    score: float
    pvalue: float


Relatives = RelatedPair  # its older name


def _lowest_quick_score(pvalue: float) -> float:
    """Return the quick score that a pair needs to be compared in full, for this P-value cutoff."""
    if pvalue > _HIGHEST_SCREENED_PVALUE:
        return -math.inf
    return _QUICK_SCORE_OF_RELATED - _QUICK_BITS_PER_BIT * max(0, math.log2(pvalue / RELATED))


def _related(
    library: StoredLibrary, pvalue: float, cpus: int | None, progress: Progress | None = None
) -> list[tuple[int, int, float, float]]:
    """Return the two families' numbers, score and P-value of each related pair, closest first."""
    threads, starts = thread_count(cpus), range(0, len(library), _FAMILIES_PER_BATCH)

    def prepare(start: int) -> tuple[ProfileBatch, list[Profile]]:
        """Return the batch of families from ``start`` on, and their comparable profiles."""
        numbers = range(len(library))[start : start + _FAMILIES_PER_BATCH]
        batch = [library.profile(number) for number in numbers]
        return ProfileBatch(batch), [*map(comparable, batch)]

    batches, profiles = {}, []
    for start, (batch, prepared) in zip(starts, ordered_map(prepare, starts, threads), strict=True):
        batches[start] = batch
        profiles += prepared

    def compare_batches(task: tuple[int, int]) -> list[tuple[int, int, float, float]]:
        """Return the related pairs between the two batches whose starts are in ``task``."""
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
    """Compare all families of a library with each other, and return the related pairs.

    For a ``pvalue`` up to 0.01, a quick first stage drops most pairs, and can miss a related one.

    Args:
        families: A library, or files of HMMs or seed alignments.
        pvalue: The highest P-value at which two families count as related.
        cpus: The number of threads. By default, one for each usable core.
        progress: A function that is told the share of the work that is done.

    Returns:
        A ``RelatedPair`` for each pair, with the lowest P-value first.

    Raises:
        PossumError: If an argument is invalid, or the families cannot be read.
    """
    PROBABILITY.check("--pvalue", pvalue)
    library = as_library(families, seeds=True)
    pairs = _related(library, pvalue, cpus, progress)
    return [RelatedPair(library[a].name, library[b].name, *rest) for a, b, *rest in pairs]


def nearest_related_families(
    library: StoredLibrary, count: int, cpus: int | None
) -> dict[int, list[str]]:
    """Map each family's number to the names of its ``count`` closest related families.

    A family that is related to no other has no entry.
    """
    names = defaultdict(list)
    for a, b, *_ in _related(library, RELATED, cpus):
        names[a].append(library[b].name)
        names[b].append(library[a].name)
    return {number: nearest[:count] for number, nearest in names.items()}
