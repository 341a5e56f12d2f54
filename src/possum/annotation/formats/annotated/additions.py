"""Collects what is to be added to each gene, and finds it again by the gene's place."""

import re
from collections import defaultdict
from typing import NamedTuple

from possum.annotation.formats.functions import Function
from possum.families.terms import says_nothing
from possum.sequences.genes import Gene

# The databases that INSDC lists for cross-references, by the form of their accessions.
_IN_INSDC = {"PFAM": re.compile(r"PF\d{5,}"), "TIGRFAM": re.compile(r"TIGR\d{5}")}


class Addition(NamedTuple):
    """Holds what is added to one protein's features.

    ``references`` are to databases that INSDC lists. ``inferences`` name all families, as evidence.
    """

    gene: Gene
    transcript: str
    product: str  # empty where the protein has one already
    is_named: bool  # whether it has a real product, before or by this addition
    gene_symbol: str
    ec_numbers: tuple[str, ...]
    go_terms: tuple[str, ...]
    references: tuple[str, ...]
    inferences: tuple[str, ...]

    @classmethod
    def of(cls, function: Function, gene: Gene, product_before: str) -> "Addition":
        """Return a protein's addition. It has no product if ``product_before`` names one."""
        terms, members = function.terms, function.members
        is_new = says_nothing(product_before) and not says_nothing(terms.product)
        is_named = is_new or not says_nothing(product_before)
        references = {f"InterPro:{m.terms.interpro}" for m in members if m.terms.interpro}
        for name, form in _IN_INSDC.items():
            references |= {f"{name}:{m.accession}" for m in members if form.fullmatch(m.accession)}
        return cls(
            gene,
            function.header.stated_transcript,
            terms.product * is_new,
            is_named,
            terms.gene_symbol * is_named,  # NCBI refuses a symbol on a hypothetical protein
            terms.ec_numbers,
            terms.go_terms,
            tuple(sorted(references)),
            tuple(sorted({f"protein motif:{m.database}:{m.accession}" for m in members})),
        )

    @property
    def named_ec_numbers(self) -> tuple[str, ...]:
        """Return the EC numbers that may stand as such, which needs a real product beside them."""
        return self.ec_numbers * self.is_named

    @property
    def notes(self) -> list[str]:
        """Return a note for each EC number of a protein that has no real product."""
        return [f"possible enzyme of class {x}" for x in self.ec_numbers if not self.is_named]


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
