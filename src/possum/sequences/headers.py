"""Packs a record's labels into the header that an index stores, and unpacks them again.

A header is the name, one space and the description. If the record has more labels, these follow,
each after a zero byte: its accession, its gene's place, its gene's name, its problems, its
transcript and its gene caller's notes. Of the last three, empty ones at the end are left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

from possum.io.streams import decode, encode
from possum.sequences.genes import Gene
from possum.sequences.header_genes import gene_name_in, place_in, transcript_in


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
    def transcript(self) -> str:
        """Return the transcript's ID from the annotation, or else from the description."""
        return self.stated_transcript or transcript_in(self.description)

    @property
    def gene(self) -> Gene | None:
        """Return the gene's place from the annotation, or else from the FASTA header, or None."""
        return self.stated_gene or place_in(self.name, self.description)

    @property
    def gene_name(self) -> str:
        """Return the gene's name from the annotation, or else from the FASTA header."""
        return self.stated_gene_name or gene_name_in(self.name, self.description)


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
