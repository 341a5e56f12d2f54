"""Describes where a protein's gene lies on a genome."""

from collections.abc import Iterable
from typing import NamedTuple

_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


class Piece(NamedTuple):
    """Holds a stretch of a contig. Coordinates count from 1 on the forward strand, inclusively."""

    start: int
    end: int
    strand: str


def spliced(bases: bytes, pieces: Iterable[Piece]) -> bytes:
    """Return the joined bases of a contig's pieces, reverse-complemented on the minus strand."""
    return b"".join(
        [
            bases[a - 1 : b] if strand == "+" else bases[a - 1 : b].translate(_COMPLEMENT)[::-1]
            for a, b, strand in pieces
        ]
    )


class Gene(NamedTuple):
    """Holds the place of a gene's coding sequence on a contig.

    ``pieces`` are in the order of translation, which skips the first ``phase`` bases.
    """

    contig: str
    pieces: tuple[Piece, ...]
    phase: int = 0

    @property
    def span(self) -> Piece:
        """Return the stretch that covers all pieces, on the strand of the first."""
        if len(self.pieces) == 1:
            return self.pieces[0]
        starts, ends, strands = zip(*self.pieces, strict=True)
        return Piece(min(starts), max(ends), strands[0])

    def codes_for(self, residues: int) -> bool:
        """Tell whether the gene has as many codons as a protein has residues, give or take two."""
        bases = sum(end - start + 1 for start, end, _ in self.pieces) - self.phase
        return abs(bases // 3 - residues) <= 2

    def pieces_of(self, first: int, last: int) -> list[Piece]:
        """Return the stretches that code for residues ``first`` to ``last``, counted from 1."""
        skipped, bases_left, found = self.phase + 3 * (first - 1), 3 * (last - first + 1), []
        for start, end, strand in self.pieces:
            if (taken := min(bases_left, end - start + 1 - skipped)) > 0:
                low = start + skipped if strand == "+" else end - skipped - taken + 1
                found.append(Piece(low, low + taken - 1, strand))
                bases_left -= taken
            skipped = max(0, skipped - (end - start + 1))
        return found

    def offset_of(self, position: int) -> int | None:
        """Return how many translated bases precede a contig position, or None if outside the gene.

        The number is negative for a base that the phase skips.
        """
        before = -self.phase
        for start, end, strand in self.pieces:
            if start <= position <= end:
                return before + (position - start if strand == "+" else end - position)
            before += end - start + 1
        return None

    def as_text(self) -> str:
        """Return the gene as text for an index's header, which ``of_text`` reads back."""
        pieces = " ".join(f"{start},{end},{strand}" for start, end, strand in self.pieces)
        return f"{self.phase}\t{pieces}\t{self.contig}"

    @classmethod
    def of_text(cls, text: str) -> "Gene":
        """Parse the text that ``as_text`` made, or raise ValueError if it is damaged."""
        phase, pieces, contig = text.split("\t", 2)
        fields = (piece.split(",") for piece in pieces.split(" "))
        return cls(
            contig, tuple(Piece(int(a), int(b), strand) for a, b, strand in fields), int(phase)
        )
