"""Measures models for the planner. The loops are in native/prefilter/measures.cpp."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import Store, StoreWriter
from possum.pairs import Numbers
from possum.pssm.alphabets import CLASS_COUNT
from possum.simd import instruction_set

Floats = NDArray[np.float64]  # one for each model

COLUMNS_PER_TASK = 100_000  # models of so many columns take 11 MB

# A gap costs the bits of its chance, shared among the band's diagonals. The chance is that of the
# model's members times this factor, for the band cannot put a gap at the very best column.
_GAP_FACTOR, _LIKELIEST_GAP, _RAREST_GAP = 2, 0.7, 3e-3
_FLOAT_MEASURES = ("information", "self_similarity", "contrast")


def gap_cost_counts(lengths: Numbers) -> Numbers:
    """Return how many gap costs each model has: one for each step of a band, and one more."""
    return -(-lengths // _native.BAND_STEP) + 1


class Measures(NamedTuple):
    """Holds the properties of some models that planning needs, whatever their cutoffs.

    A library stores these. ``information`` has the bits of a typical member. ``self_similarity`` is
    the highest correlation with a shifted copy, which is near 1 for a perfect repeat. ``contrast``
    is high for a diverse family. ``gap_costs`` has the costs of all models end to end, in
    thirds of a bit.
    """

    lengths: Numbers
    information: Floats
    self_similarity: Floats
    contrast: Floats
    gap_costs: NDArray[np.int8]

    @classmethod
    def joined(cls, parts: Sequence["Measures"]) -> "Measures":
        """Return the measures of all parts, one part after the other."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def write(self, store: StoreWriter) -> None:
        """Add the measures to a library's store, except the lengths, which it has already."""
        for name in (*_FLOAT_MEASURES, "gap_costs"):
            store.add(f"measures/{name}", getattr(self, name))

    @classmethod
    def read(cls, store: Store, lengths: Numbers) -> "Measures":
        """Read the measures of models with these lengths. Raise PossumError if they are damaged."""
        floats = [store.array(f"measures/{n}", np.float64, lengths.shape) for n in _FLOAT_MEASURES]
        if not np.isfinite(floats).all():
            raise store.damaged("a measure of a model makes no sense")
        gap_costs = store.array("measures/gap_costs", np.int8, (gap_cost_counts(lengths).sum(),))
        return cls._make([lengths, *floats, gap_costs])


class Models:
    """Holds a batch of models, read from a library's records, and measures them."""

    def __init__(self, records: _native.Records, families: Numbers) -> None:
        self._native = _native.Models(instruction_set(), records, families)
        self.class_scores = self._native.class_scores().reshape(-1, CLASS_COUNT)

    def measures(self) -> Measures:
        """Compute the models' measures."""
        models = self._native
        chances = (_GAP_FACTOR * models.gaps_at_steps()).clip(_RAREST_GAP, _LIKELIEST_GAP)
        gap_costs = np.rint(_native.UNITS_PER_BIT * np.log2(_native.BAND_LANES / chances))
        return Measures(
            models.lengths(),
            models.information(),
            models.self_similarity(),
            models.contrast(),
            gap_costs.astype(np.int8),
        )
