"""Groups similar proteins, with each other and with the representatives in a partition.

A representative is stored with the families for which it passed the first stage. It is found again
through its sketch, which is a few hashes of its words. Each hash is stored as an entry whose value
is the representative's key.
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
    """Holds each protein's representative, and the protein's stretches that the latter lacks.

    The numbers in ``representative`` count the known (stored) representatives first, and then the
    proteins that were grouped.
    """

    known_families: Pieces  # by known representative: the families that it passed
    representative: Numbers  # by protein; its own number if it has to be searched in full
    stretch_owners: Numbers  # the protein of each stretch that its representative lacks
    stretches: Pieces

    @property
    def known(self) -> int:
        """Return the number of representatives that came from the partition."""
        return len(self.known_families.sizes)

    @property
    def in_full(self) -> Numbers:
        """Return the places of the proteins that represent themselves, and are searched in full."""
        return np.flatnonzero(
            self.representative == self.known + np.arange(len(self.representative))
        )


def _sketch_keys(proteins: Pieces) -> tuple[Numbers, Keys]:
    """Return two arrays over the words of all sketches: each word's protein, and its key.

    The key's second number is zero, so in practice it equals no protein's digest.
    """
    owners, words = _native.sketches(*proteins)
    return owners, np.column_stack([words, np.zeros_like(words)])


class Representatives:
    """Finds representatives for proteins, and stores new ones in a partition.

    ``families`` is the number of families in the library, and ``identity`` the lowest identity at
    which proteins count as similar.
    """

    def __init__(self, partition: Partition, families: int, identity: float) -> None:
        self._partition, self._families, self._identity = partition, families, identity
        self.family_type = np.dtype("<u2" if families <= 1 << 16 else "<u4")

    def _decode(self, rows: Numbers, values: Pieces) -> tuple[Pieces, Pieces]:
        """Unpack stored representatives into their residues and their families.

        Raises ValueError if a value is invalid.
        """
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
        """Return the residues and the families of the stored representatives that may be similar.

        Those are the ones whose sketch shares a word with the sketch of one of the proteins.
        """

        def as_keys(rows: Numbers, values: Pieces) -> Entries:
            """Read the words' values as representatives' keys. A bad one raises ValueError."""
            if (values.sizes != KEY_BYTES).any():
                raise ValueError("a word leads to no key")
            return Entries(values.data.view("<u8").reshape(-1, 2), values)

        _, leads = self._partition.find(_sketch_keys(proteins)[1], as_keys)
        _, found = self._partition.find(Entries.joined(leads).in_order().keys, self._decode)
        return Pieces.joined([codes for codes, _ in found]), Pieces.joined(
            [near for _, near in found]
        )

    def group(self, proteins: Pieces) -> Grouping:
        """Give each protein a representative: a stored one, another of these proteins, or itself.

        ``proteins`` must come shortest first.
        """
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
        """Store proteins as representatives, each with the families whose first stage it passed.

        A protein with an empty sketch is left out, since nothing could find it again.
        """
        keys, (owners, words) = keys_of(proteins), _sketch_keys(proteins)
        leads = Entries(words, Pieces.of(keys[owners], np.ones_like(owners)))
        kept = Entries(keys, paired(proteins, families)).take(distinct(owners))
        self._partition.add(Entries.joined([kept, leads]))
