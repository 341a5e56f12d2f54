"""Groups proteins with near relatives, among themselves and with those on a partition.

A representative is kept with the families for which it passed the first stage. It is found again by
the words of its sketch, each of which leads to its key.
"""

from typing import NamedTuple

import numpy as np

from possum import _native
from possum.io.store import offsets_of, rows_of_pieces
from possum.pairs import Numbers, distinct
from possum.result_cache.entries import KEY_BYTES, Entries, Keys, Pieces, keys_of, paired, unpaired
from possum.result_cache.partitions import Partition
from possum.sequences.proteins import SYMBOLS


class Grouping(NamedTuple):
    """``representative`` numbers the known ones first, and then the proteins that were grouped."""

    known_families: Pieces  # of each known representative
    representative: Numbers  # by protein; its own number if it has to be searched in full
    stretch_owners: Numbers  # the protein of each stretch that its representative lacks
    stretches: Pieces

    @property
    def known(self) -> int:
        return len(self.known_families.sizes)

    @property
    def in_full(self) -> Numbers:
        return np.flatnonzero(
            self.representative == self.known + np.arange(len(self.representative))
        )


def _sketch_keys(proteins: Pieces) -> tuple[Numbers, Keys]:
    """Each word's protein, and the word as a key that no digest will equal."""
    owners, words = _native.sketches(*proteins)
    return owners, np.column_stack([words, np.zeros_like(words)])


class Representatives:
    def __init__(self, partition: Partition, families: int, identity: float) -> None:
        self._partition, self._families, self._identity = partition, families, identity
        self.family_type = np.dtype("<u2" if families <= 1 << 16 else "<u4")

    def _decode(self, rows: Numbers, values: Pieces) -> tuple[Pieces, Pieces]:
        proteins, families = unpaired(values)
        if (
            (families.starts % self.family_type.itemsize).any()
            or (families.data.view(self.family_type) >= self._families).any()
            or (proteins.data >= len(SYMBOLS)).any()
            or (proteins.sizes > _native.LONGEST_SEQUENCE).any()
        ):
            raise ValueError("a representative makes no sense")
        return proteins, families

    def _known(self, proteins: Pieces) -> tuple[Pieces, Pieces]:
        """Those that share a word with one of the proteins, and their families."""

        def as_keys(rows: Numbers, values: Pieces) -> Entries:
            if (values.sizes != KEY_BYTES).any():
                raise ValueError("a word leads to no key")
            return Entries(values.data.view("<u8").reshape(-1, 2), values)

        _, leads = self._partition.find(_sketch_keys(proteins)[1], as_keys)
        _, found = self._partition.find(Entries.joined(leads).in_order().keys, self._decode)
        return Pieces.joined([codes for codes, _ in found]), Pieces.joined(
            [near for _, near in found]
        )

    def group(self, proteins: Pieces) -> Grouping:
        """``proteins`` come shortest first."""
        known, families = self._known(proteins)
        everyone = Pieces.joined([known, proteins])
        representative, spans = _native.group_similar(*everyone, len(known.sizes), self._identity)
        owners, first, end = spans.reshape(-1, 3).T
        borders = np.column_stack([first, end]) + proteins.starts[owners, None]
        stretches = Pieces(
            proteins.data[rows_of_pieces(borders.ravel(), 2 * np.arange(len(owners)))],
            offsets_of(end - first),
        )
        return Grouping(families, representative, owners, stretches)

    def add(self, proteins: Pieces, families: Pieces) -> None:
        keys, (owners, words) = keys_of(proteins), _sketch_keys(proteins)
        leads = Entries(words, Pieces.of(keys[owners], np.ones_like(owners)))
        kept = Entries(keys, paired(proteins, families)).take(distinct(owners))
        self._partition.add(Entries.joined([kept, leads]))
