"""Packs a record's labels into the header that an index stores, and unpacks them again.

A header is the name, one space and the description. If the record has more labels, these follow,
each after a zero byte: its accession, its gene's place, its gene's name, its problems, its
transcript and its gene caller's notes. Of the last three, empty ones at the end are left out.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.io.text import decode, encode
from possum.sequences.genes import Gene, Piece
from possum.sequences.header_genes import gene_name_in, place_in, transcript_in

# The headers of open reading frames end in one of these, which are notes of their gene caller. The
# frames of a sequence, or of a pair of reads, follow each other.
FIRST_FRAME, LATER_FRAME = b"\0" * 6 + b"F", b"\0" * 6 + b"f"


def ends_with(
    headers: NDArray[np.uint8], ends: NDArray[np.int64], mark: bytes
) -> NDArray[np.bool_]:
    """Tell for each header, given by its end among the joined ``headers``, if it has a mark."""
    has_it = ends >= len(mark)
    for back, byte in enumerate(reversed(mark), 1):
        has_it[has_it] = headers[ends[has_it] - back] == byte
    return has_it


class Header(NamedTuple):
    """Holds a record's labels. The ``stated_`` fields come from a genome's annotation."""

    name: str
    description: str
    accession: str = ""
    stated_gene: Gene | None = None
    stated_gene_name: str = ""
    problems: str = ""  # separated by commas
    stated_transcript: str = ""
    calling_notes: str = ""

    @property
    def is_frame(self) -> bool:
        """Tell whether the record is an open reading frame, which is named SEQUENCE/FROM-TO."""
        return self.calling_notes in ("F", "f")

    @property
    def transcript(self) -> str:
        """Return the ID of the transcript: a frame's own, the annotation's or the description's."""
        if self.is_frame:
            return self.name.rpartition("/")[0]
        return self.stated_transcript or transcript_in(self.description)

    @property
    def gene(self) -> Gene | None:
        """Return the gene's place from the annotation, or else from the FASTA header, or None."""
        if self.is_frame and (found := re.fullmatch(r"(.*)/(\d+)-(\d+)", self.name)):
            first, last = int(found[2]), int(found[3])
            return Gene(found[1], (Piece(min(first, last), max(first, last), "+-"[first > last]),))
        return self.stated_gene or place_in(self.name, self.description)

    @property
    def gene_name(self) -> str:
        """Return the gene's name from the annotation, or else from the FASTA header.

        For a protein that possum has found in DNA, that is the header of the DNA.
        """
        name = gene.contig if self.calling_notes and (gene := self.gene) else self.name
        return self.stated_gene_name or gene_name_in(name, self.description)


def header_of(
    name: str,
    description: str,
    accession: str,
    gene: Gene | None,
    gene_name: str = "",
    problems: Sequence[str] = (),
    transcript: str = "",
    calling_notes: str = "",
) -> bytes:
    """Pack a record's labels into the bytes that an index stores."""
    fields = [encode(name) + b" " + encode(description)]
    later = [",".join(problems), transcript, calling_notes]
    while later and not later[-1]:
        later.pop()
    if accession or gene or gene_name or later:
        fields += map(encode, (accession, gene.as_text() if gene else "", gene_name, *later))
    return b"\0".join(field.replace(b"\0", b"") for field in fields)


def read_header(text: bytes) -> Header:
    """Unpack the bytes that ``header_of`` made, or raise ValueError if they are damaged."""
    labels, *more = text.split(b"\0")
    name, _, description = labels.partition(b" ")
    if not more:
        return Header(decode(name), decode(description))
    accession, place, *later = map(decode, more)  # an index of format 2 has no `later` fields
    gene = Gene.of_text(place) if place else None
    return Header(decode(name), decode(description), accession, gene, *later[:4])
