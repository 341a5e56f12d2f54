"""Builds and stores the published method's models: ordered PSSM blocks from a seed or an HMM."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.families.profile import BITS, MI, OCCUPANCY, Profile
from possum.io.store import Store, StoreWriter, offsets_of
from possum.pssm.alphabets import BACKGROUND, PROTEIN
from possum.pssm.matrix import Pssm, rounded
from possum.pssm.substitutions import block_bits, effective_sequences
from possum.sequences.proteins import SYMBOLS

if TYPE_CHECKING:
    from pyhmmer.easel import DigitalMSA

UNIT = 0.1  # bits
_LOWEST_BITS = -12.0
_GAP_CODES = [SYMBOLS.index(gap) for gap in "-~"]


class BlockRules(NamedTuple):
    """Holds the limits on a block's width, and on the share of gaps in each of its columns."""

    min_width: int = 6
    max_width: int = 12
    max_gaps: float = 0.2

    def checked(self) -> "BlockRules":
        """Return these rules, or raise PossumError if a limit is out of range."""
        if not 1 <= self.min_width <= self.max_width <= 255:
            raise PossumError(
                f"blocks cannot be {self.min_width} to {self.max_width} wide; "
                "give --min-width and --max-width in that order, from 1 to 255"
            )
        if not 0 <= self.max_gaps < 1:
            raise PossumError(f"--max-gaps cannot be {self.max_gaps:g}; give a share under 1")
        return self


@dataclass(frozen=True)
class FamilyModel:
    """Holds a family's PSSM blocks, with their columns one after the other.

    ``widths`` has an entry for each block. The other arrays have one for each column: its 20 scores
    in units of ``UNIT``, its place in the seed or the HMM, and its effective number of sequences.
    """

    widths: NDArray[np.int32]
    scores: NDArray[np.int16]
    places: NDArray[np.int32]
    effective_sequences: NDArray[np.float32] = field(repr=False)  # NaN without a seed

    def blocks(self) -> list[slice]:
        """Return the slice of the columns that each block takes up."""
        ends = np.cumsum(self.widths).tolist()
        return [slice(a, b) for a, b in zip([0, *ends], ends, strict=False)]

    def pssms(self) -> list[Pssm]:
        """Return each block as a PSSM."""
        scores = self.scores.astype(np.int32)
        return [Pssm(scores[block], PROTEIN, unit=UNIT) for block in self.blocks()]


def _choose(bits: NDArray[np.float64], joined: NDArray[np.bool_], rules: BlockRules) -> list[range]:
    """Return the columns of the disjoint blocks with the greatest total value, in their order.

    A block's value is its information times its width, so that wider blocks win. ``joined`` says of
    each column whether it may continue the block of the column before it.
    """
    information = np.maximum((np.exp2(bits) * BACKGROUND * bits).sum(axis=1), 1e-3)
    before = [0.0, *np.cumsum(information).tolist()]
    best, width_at, run = [0.0], [0], 0
    for end, continues in enumerate(joined.tolist(), 1):
        run = run + 1 if continues else 1
        total, chosen = best[-1], 0
        for width in range(rules.min_width, min(run, rules.max_width) + 1):
            value = best[end - width] + width * (before[end] - before[end - width])
            if value > total:
                total, chosen = value, width
        best.append(total)
        width_at.append(chosen)
    blocks, end = [], len(joined)
    while end:
        if width_at[end]:
            blocks.append(range(end - width_at[end], end))
        end -= width_at[end] or 1
    return blocks[::-1]


def _model(
    blocks: list[range],
    bits: NDArray[np.float64],
    places: NDArray[np.int64],
    effective: NDArray[np.float64],
) -> FamilyModel:
    """Return the model made of the blocks' columns, with their scores floored and rounded."""
    kept = [column for block in blocks for column in block]
    return FamilyModel(
        np.array([len(block) for block in blocks], np.int32),
        rounded(np.maximum(bits[kept], _LOWEST_BITS), UNIT).astype(np.int16),
        places[kept].astype(np.int32),
        effective[kept].astype(np.float32),
    )


def model_of_profile(profile: Profile, rules: BlockRules) -> FamilyModel:
    """Cut blocks from an HMM, avoiding the columns where deletions or insertions are common."""
    columns = profile.columns.astype(np.float64)
    places = np.flatnonzero(1 - columns[:, OCCUPANCY] <= rules.max_gaps)
    inserted = (columns[:, OCCUPANCY] * columns[:, MI])[places - 1]
    joined = (np.diff(places, prepend=-2) == 1) & (inserted <= rules.max_gaps)
    bits = columns[places, BITS]
    return _model(_choose(bits, joined, rules), bits, places, np.full(len(places), np.nan))


def model_of_seed(alignment: "DigitalMSA", rules: BlockRules) -> FamilyModel:
    """Cut blocks from a seed alignment, avoiding columns where gaps or insertions are common."""
    codes = np.array([np.frombuffer(bytes(row), np.uint8) for row in alignment.alignment])
    filled = ~np.isin(codes, _GAP_CODES)
    allowed = rules.max_gaps * len(codes) + 1e-9
    places = np.flatnonzero(len(codes) - filled.sum(axis=0) <= allowed)
    if not len(places):
        return _model([], np.empty((0, len(BACKGROUND))), places, np.empty(0))
    # A block may span an insertion that few sequences have.
    seen = np.cumsum(filled, axis=1, dtype=np.int32)
    inserted = (seen[:, places[1:] - 1] > seen[:, places[:-1]]).sum(axis=0)
    rows = PROTEIN.letter_of_code[codes]
    bits = block_bits(rows[:, places])
    blocks = _choose(bits, np.append(False, inserted <= allowed), rules)
    for block in blocks:
        bits[block] = block_bits(rows[:, places[block]])
    return _model(blocks, bits, places, effective_sequences(rows, places))


_ARRAYS = {"scores": np.int16, "places": np.int32, "effective_sequences": np.float32}


def write_models(store: StoreWriter, models: Mapping[int, FamilyModel], families: int) -> None:
    """Add the models to a library's store, which has ``families`` families in all.

    ``models`` is by family number, and need not have every family.
    """
    numbers = sorted(models)
    has_model, blocks = np.zeros(families, np.uint8), np.zeros(families, np.int64)
    has_model[numbers], blocks[numbers] = 1, [len(models[number].widths) for number in numbers]
    store.add("has_model", has_model)
    store.add("published/block_starts", offsets_of(blocks))
    for name, dtype in {"widths": np.int32, **_ARRAYS}.items():
        pieces = (getattr(models[number], name) for number in numbers)
        store.add_pieces(f"published/{name}", dtype, pieces, (20,) if name == "scores" else ())


class StoredModels:
    """Reads the models that ``write_models`` stored, by family number."""

    def __init__(self, store: Store, families: int) -> None:
        self._widths = store.array("published/widths", np.int32, (-1,))
        self._blocks = store.offsets("published/block_starts", families, len(self._widths))
        self._columns = offsets_of(self._widths)
        count = int(self._columns[-1])
        self._arrays = [
            store.array(f"published/{name}", dtype, (count, 20) if name == "scores" else (count,))
            for name, dtype in _ARRAYS.items()
        ]
        if ((self._widths < 1) | (self._widths > _native.WIDEST_RANGE >> 16)).any():
            raise store.damaged("a block has an impossible width")

    def __getitem__(self, family: int) -> FamilyModel:
        first, end = self._blocks[family : family + 2]
        columns = slice(self._columns[first], self._columns[end])
        return FamilyModel(self._widths[first:end], *(array[columns] for array in self._arrays))
