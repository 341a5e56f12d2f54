"""Collects what is to be added to each gene, and finds it again by the gene's place."""

import re
from collections import defaultdict
from typing import NamedTuple

from possum.annotation.formats.functions import Function
from possum.sequences.genes import Gene

_NO_PRODUCT = re.compile(r"(?i)(hypothetical[ _]protein)?")


class Addition(NamedTuple):
    """Holds what is added to one protein's features. ``families`` look like ``Pfam:PF00001``."""

    gene: Gene
    transcript: str
    product: str  # empty where the protein has one already
    ec_numbers: tuple[str, ...]
    go_terms: tuple[str, ...]
    families: tuple[str, ...]
    interpro: tuple[str, ...]

    @classmethod
    def of(cls, function: Function, gene: Gene, product_before: str) -> "Addition":
        """Return a protein's addition. It has no product if ``product_before`` names one."""
        terms, members = function.terms, function.members
        return cls(
            gene,
            function.header.stated_transcript,
            terms.product if is_replaceable(product_before) else "",
            terms.ec_numbers,
            terms.go_terms,
            tuple(sorted({f"{member.database}:{member.accession}" for member in members})),
            tuple(sorted({f"InterPro:{m.terms.interpro}" for m in members if m.terms.interpro})),
        )


def is_replaceable(product: str) -> bool:
    """Tell whether a product says nothing, because it is empty or "hypothetical protein"."""
    return bool(_NO_PRODUCT.fullmatch(product.strip()))


class Additions:
    """Holds a sample's additions. ``used`` has those whose feature was found in the file."""

    def __init__(self) -> None:
        self.all: list[Addition] = []
        self.used: set[Addition] = set()

    def add(self, function: Function) -> None:
        """Keep a protein's addition, if the protein has a hit and its file states its gene."""
        if function.members and (gene := function.header.stated_gene):
            self.all.append(Addition.of(function, gene, function.header.description))

    def by_piece(self) -> dict[tuple[str, int, int], list[Addition]]:
        """Return the additions by each contig, start and end that their CDS rows may have."""
        found = defaultdict(list)
        for each in self.all:
            spans = {piece[:2] for piece in each.gene.pieces}
            if len(spans) == 2 and min(spans)[0] == 1:  # GFF3 counts on past a circle's origin
                spans.add((max(spans)[0], max(spans)[1] + min(spans)[1]))
            start, end, strand = each.gene.pieces[-1]  # as GFF3, it gains a GTF's stop codon
            spans |= {(start, end + n) if strand == "+" else (start - n, end) for n in (1, 2, 3)}
            for start, end in spans:
                found[each.gene.contig, start, end].append(each)
        return found
