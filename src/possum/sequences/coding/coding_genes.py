"""Describes a gene that is about to be translated, whatever its file's format."""

import enum
import re
from typing import NamedTuple

from possum.sequences.coding.codons import ANY_START, UNKNOWN_CODON, codons_of, has_stop
from possum.sequences.coding.recoding import Recoded
from possum.sequences.fasta import Record

# A bare m or mt counts only as the whole name, since it may be any suffix of a longer one.
_MITOCHONDRIAL_NAME = re.compile(r"(?i)(.*[|#])?mt?|(.*[^a-z])?(chr_?mt?|(chr_?)?(mtdna|mito\w*))")


class End(enum.Enum):
    """Says what a file leads one to expect at a gene's start or at its end."""

    PARTIAL = enum.auto()  # the file says so, or the gene runs off its contig
    UNSTATED = enum.auto()
    WHOLE = enum.auto()  # the transcript goes on beyond it, or a row stands for its codon


class Codons(NamedTuple):
    """Holds a gene's codons, one byte each.

    A recoded codon is stored as unknown, since it says nothing about the genetic code.
    """

    whole: bytes
    spare_bases: int  # after the last whole codon
    following: bytes  # the codon after them, if known, where a GTF file has the stop codon
    recoded: Recoded

    @classmethod
    def of(cls, bases: bytes, recoded: Recoded, following: bytes = b"") -> "Codons":
        """Split a gene's bases into codons. ``following`` holds the three bases after the gene."""
        whole = codons_of(bases)
        for place in (place for place in recoded if place < len(whole)):
            whole = whole[:place] + UNKNOWN_CODON + whole[place + 1 :]
        return cls(whole, len(bases) % 3, codons_of(following), recoded)

    @property
    def has_start(self) -> bool:
        """Tell whether the first codon is one of the common start codons, or is recoded."""
        return 0 in self.recoded or (bool(self.whole) and self.whole[0] in ANY_START)

    @property
    def has_stated_stop(self) -> bool:
        """Tell whether the file states a stop, as for one that a poly-A tail completes."""
        return "*" in self.recoded.values()

    def has_stop_inside(self, code: int) -> bool:
        """Tell whether a stop codon of this genetic code comes before the gene's end."""
        return has_stop(self.whole if self.spare_bases else self.whole[:-1], code)

    def ends_in_stop(self, code: int) -> bool:
        """Tell whether the last or the following codon is a stop, or the file states a stop."""
        is_there = not self.spare_bases and has_stop(self.whole[-1:] + self.following, code)
        return is_there or self.has_stated_stop


class CodingGene(NamedTuple):
    """Holds a gene's codons, and its protein's record without the letters."""

    record: Record
    codons: Codons
    code: int | None  # the genetic code that its file states
    has_start: bool  # so that a start codon such as GTG is read as methionine
    ends: tuple[End, End]
    contig: str
    is_mitochondrial: bool


def is_mitochondrial(contig: str, description: str = "") -> bool:
    """Tell whether a contig's name or description says that it is a mitochondrion's."""
    return bool(_MITOCHONDRIAL_NAME.fullmatch(contig)) or "mitochondri" in description.lower()
