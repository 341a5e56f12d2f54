"""Measures models for the planner. The loops are in native/prefilter/measures.cpp."""

import hashlib
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database import tiles
from possum.io.store import Store, StoreWriter, offsets_of, rows_of_pieces
from possum.pairs import Numbers
from possum.pssm.alphabets import BACKGROUND, CLASS_COUNT
from possum.simd import instruction_set

Floats = NDArray[np.float64]  # one for each model

COLUMNS_PER_TASK = 100_000  # models of so many columns take 11 MB

_RANDOM_PROTEINS, _RANDOM_LENGTH = 128, 256
_DRAWN_COLUMNS = 1021
# A gap costs _USUAL_OPENING thirds of a bit where members are expected to have _USUAL_GAPS gaps,
# and _OPENING_PER_DOUBLING less for each doubling of that number.
_USUAL_OPENING, _USUAL_GAPS, _OPENING_PER_DOUBLING = 14, 0.2, 3
_OPENING_RANGE, _FEWEST_GAPS = (6, 30), 1e-3
_FLOAT_MEASURES = ("information", "self_similarity", "contrast", "random_mean", "random_scale")


@cache
def _random_proteins() -> _native.Database:
    """Return the fixed random proteins on which each model's chance scores are measured."""
    # A hash gives the same proteins with every version of NumPy.
    stream = hashlib.shake_128(b"possum").digest(2 * _RANDOM_PROTEINS * _RANDOM_LENGTH)
    uniform = np.frombuffer(stream, "<u2") / 65536
    codes = np.searchsorted(np.cumsum(BACKGROUND)[:-1], uniform).astype(np.uint8)
    return tiles.in_memory([row.tobytes() for row in codes.reshape(-1, _RANDOM_LENGTH)])


@cache
def member_draws() -> NDArray[np.float32]:
    """Return the fixed random numbers with which members are drawn from a model.

    A row serves one model column. It has a number for each member, spread evenly from 0 to 1.
    """
    members = _native.DRAWN_MEMBERS
    stream = hashlib.shake_128(b"members").digest(4 * _DRAWN_COLUMNS * members)
    order = np.frombuffer(stream, "<u4").reshape(-1, members).argsort(axis=1, kind="stable")
    return ((order + 0.5) / members).astype(np.float32)


def block_starts(lengths: Numbers) -> Numbers:
    """Return the number of each model's first chain block, followed by the count of all blocks."""
    return offsets_of(-(-lengths // _native.GRID_WIDTH))


def best_chains(
    class_scores: NDArray[np.int8],
    lengths: Numbers,
    gap_costs: NDArray[np.int8],
    database: _native.Database,
) -> Floats:
    """Return the bits of each model's best chain in each sequence, with a row for each model."""
    units = _native.grid_scores(
        *(instruction_set(), class_scores, offsets_of(lengths), gap_costs),
        *(_native.BEST_WINDOW_ALONE, database, _native.GridLanes.FASTER),
    )
    return np.asarray(units.reshape(len(lengths), -1) / _native.UNITS_PER_BIT)


class Measures(NamedTuple):
    """Holds the properties of some models that planning needs, whatever their cutoffs.

    A library stores these. ``information`` has the bits of a typical member. ``self_similarity`` is
    the highest correlation with a shifted copy, which is near 1 for a perfect repeat. ``contrast``
    is high for a diverse family. The best chain of a random protein, less log2 of its length, has a
    Gumbel distribution with ``random_mean`` and ``random_scale``. ``gap_costs`` has a cost for each
    block of each model.
    """

    lengths: Numbers
    information: Floats
    self_similarity: Floats
    contrast: Floats
    random_mean: Floats
    random_scale: Floats
    gap_costs: NDArray[np.int8]

    @classmethod
    def joined(cls, parts: Sequence["Measures"]) -> "Measures":
        """Return the measures of all parts, one part after the other."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, models: Numbers) -> "Measures":
        """Return the measures of the models with these numbers."""
        blocks = rows_of_pieces(block_starts(self.lengths), models)
        return Measures._make([*(array[models] for array in self[:-1]), self.gap_costs[blocks]])

    def pvalue(self, bits: Floats | float) -> Floats:
        """Return each model's chance that a random protein's best chain reaches these bits."""
        reduced = (bits - self.random_mean) / self.random_scale + np.euler_gamma
        return np.asarray(-np.expm1(-np.exp(-np.maximum(reduced, -10))))

    def write(self, store: StoreWriter) -> None:
        """Add the measures to a library's store, except the lengths, which it has already."""
        for name in (*_FLOAT_MEASURES, "gap_costs"):
            store.add(f"measures/{name}", getattr(self, name))

    @classmethod
    def read(cls, store: Store, lengths: Numbers) -> "Measures":
        """Read the measures of models with these lengths. Raise PossumError if they are damaged."""
        floats = [store.array(f"measures/{n}", np.float64, lengths.shape) for n in _FLOAT_MEASURES]
        if not (np.isfinite(floats).all() and (floats[-1] > 0).all()):
            raise store.damaged("a measure of a model makes no sense")
        gap_costs = store.array("measures/gap_costs", np.int8, (block_starts(lengths)[-1],))
        return cls._make([lengths, *floats, gap_costs])


class Models:
    """Holds a batch of models, read from a library's records, and measures them."""

    def __init__(self, records: _native.Records, families: Numbers) -> None:
        self._native = _native.Models(instruction_set(), records, families)
        self.class_scores = self._native.class_scores().reshape(-1, CLASS_COUNT)

    def measures(self) -> Measures:
        """Compute the models' measures, which includes scoring their chains on random proteins."""
        models = self._native
        doublings = np.log2(np.maximum(models.gaps_after_blocks(), _FEWEST_GAPS) / _USUAL_GAPS)
        gap_costs = np.rint(_USUAL_OPENING - _OPENING_PER_DOUBLING * doublings)
        gap_costs, lengths = gap_costs.clip(*_OPENING_RANGE).astype(np.int8), models.lengths()
        bits = best_chains(self.class_scores, lengths, gap_costs, _random_proteins())
        return Measures(
            lengths,
            models.information(),
            models.self_similarity(),
            models.contrast(),
            bits.mean(axis=1) - math.log2(_RANDOM_LENGTH),
            np.maximum(bits.std(axis=1), 0.1) * math.sqrt(6) / math.pi,
            gap_costs,
        )

    def fewest_seeds(self, scores: Floats, thresholds: NDArray[np.float32]) -> Floats:
        """Return how many seeds a hit is expected to hold where its model has the fewest.

        ``scores`` has the hit's score for each model. The result has a row for each model, and a
        column for each pair of word thresholds.
        """
        seeds = self._native.fewest_seeds(scores, thresholds, member_draws())
        return seeds.reshape(-1, len(thresholds))
