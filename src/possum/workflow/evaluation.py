"""Compares a search's hits with those of pyhmmer without a filter."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from possum.annotation.libraries import LibrarySetup
from possum.annotation.samples import Shards
from possum.pairs import families_in, is_among
from possum.search.summary import Recall


class Evaluation(NamedTuple):
    """Holds pyhmmer's hits and seconds by family, and the hits that the filter missed."""

    hits: list[int]
    seconds: list[float]
    missed: list[tuple[int, str, str, float]]  # the family, the sample, the protein and the score

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        """Add up the evaluations of several batches of samples."""
        return cls(
            np.sum([part.hits for part in parts], axis=0).tolist(),
            np.sum([part.seconds for part in parts], axis=0).tolist(),
            [row for part in parts for row in part.missed],
        )

    @property
    def recall(self) -> Recall:
        """Return how many of pyhmmer's hits the search found, out of how many."""
        return Recall(sum(self.hits) - len(self.missed), sum(self.hits))


def evaluate(setup: LibrarySetup, names: Sequence[str], shards: Shards) -> Evaluation:
    """Compare one library's hits with pyhmmer's, in the samples called ``names``.

    Each shard must hold two results: first the search's, and then unfiltered pyhmmer's.
    """
    limits, is_searched = setup.options.limits(setup.library), setup.is_searched
    hits, missed = np.zeros(len(setup.library), np.int64), []
    for sample, name in enumerate(names):
        for part in shards.slices(sample):
            found, (truth, records) = part.matches
            is_hit = limits.reports(truth, setup.options.Z or shards.inputs[sample].records)
            families = families_in(truth.keys)
            is_hit &= is_searched[families]
            np.add.at(hits, families[is_hit], 1)
            for row in np.flatnonzero(is_hit & ~is_among(truth.keys, np.sort(found.scored.keys))):
                protein, score = part.index.header(records[row]).name, truth.pairs["score"][row]
                missed.append((int(families[row]), name, protein, round(float(score), 1)))
    return Evaluation(hits.tolist(), shards.family_seconds[1].tolist(), missed)
