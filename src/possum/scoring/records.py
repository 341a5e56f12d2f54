"""Holds what a scorer finds for pairs of a family and a sequence, before E-values are known."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.io.store import offsets_of, rows_of_pieces
from possum.pairs import Numbers, Pairs

# The rows of native/search/scoring.hpp. P-values are kept as logarithms.
_COUNTS = ("regions", "clustered", "overlaps", "envelopes", "best_domain", "domains", "unused")
PAIR = np.dtype(
    [("key", "<i8"), ("log_p", "<f8"), ("score", "<f4"), ("bias", "<f4"), ("expected", "<f4")]
    + [(name, "<i4") for name in _COUNTS]
)
COORDINATES = ("hmm_from", "hmm_to", "ali_from", "ali_to", "env_from", "env_to")
DOMAIN = np.dtype(
    [("log_p", "<f8"), ("bias", "<f8"), ("accuracy", "<f8"), ("score", "<f4")]
    + [(name, "<i4") for name in (*COORDINATES, "unused")]
)


class Alignment(NamedTuple):
    """Holds the lines of a domain's alignment, as HMMER prints them. Absent lines are empty."""

    reference: str
    mask: str
    structure: str
    model: str
    agreement: str
    target: str
    posterior: str


class Estimates(NamedTuple):
    """Holds HMMER's estimates of a hit's number of domains.

    They are the columns ``exp``, ``reg``, ``clu``, ``ov`` and ``env`` of ``--tblout``.
    """

    expected: float
    regions: int
    clustered: int
    overlaps: int
    envelopes: int


class ScoredPairs:
    """Holds the scores and domains of some pairs, in arrays.

    ``pairs`` has a ``PAIR`` row for each pair, and ``domains`` the ``DOMAIN`` rows of each pair in
    turn. ``alignments`` has one for each domain, or is empty.
    """

    def __init__(
        self, pairs: NDArray[Any], domains: NDArray[Any], alignments: Sequence[Alignment] = ()
    ) -> None:
        self.pairs, self.domains, self.alignments = pairs, domains, alignments

    @classmethod
    def joined(cls, parts: Sequence["ScoredPairs"]) -> "ScoredPairs":
        """Return the pairs of all parts, one part after the other."""
        # Joined as bytes, because NumPy copies rows with fields much more slowly.
        return cls(
            np.frombuffer(b"".join(part.pairs.tobytes() for part in parts), PAIR),
            np.frombuffer(b"".join(part.domains.tobytes() for part in parts), DOMAIN),
            [alignment for part in parts for alignment in part.alignments],
        )

    def __len__(self) -> int:
        return len(self.pairs)

    @cached_property
    def keys(self) -> Pairs:
        """Return each pair's family and sequence, packed into one integer."""
        return np.ascontiguousarray(self.pairs["key"])

    @cached_property
    def domain_starts(self) -> Numbers:
        """Return each pair's first row of ``domains``, followed by the number of all rows."""
        return offsets_of(self.pairs["domains"])

    @cached_property
    def best_domains(self) -> Numbers:
        """Return for each pair the row of ``domains`` that holds its best domain."""
        return np.asarray(self.domain_starts[:-1] + self.pairs["best_domain"])

    def take(self, rows: Numbers) -> "ScoredPairs":
        """Return the pairs in these rows, with their domains and alignments."""
        domains = rows_of_pieces(self.domain_starts, rows)
        alignments = [self.alignments[row] for row in domains.tolist()] if self.alignments else []
        return ScoredPairs(self.pairs.take(rows), self.domains.take(domains), alignments)

    def in_order(self) -> "ScoredPairs":
        """Return the pairs sorted by family, and then by sequence."""
        return self.take(np.argsort(self.keys, kind="stable"))

    def contents(self) -> dict[int, tuple[Any, ...]]:
        """Return each pair's whole result under its key, as a tuple that compares bit for bit."""
        starts = self.domain_starts.tolist()
        return {
            key: (
                self.pairs[row].tobytes(),
                self.domains[first:end].tobytes(),
                *self.alignments[first:end],
            )
            for row, (key, first, end) in enumerate(
                zip(self.keys.tolist(), starts, starts[1:], strict=False)
            )
        }
