"""Joins the hits in the frames of one sequence: a transcript, a contig or a pair of reads."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from possum.annotation.architectures import continues
from possum.annotation.formats.tables import Proteins, best_of
from possum.database.index import StoredIndex
from possum.search.hits import Hit

# On a contig, frames that lie further apart than any one gene's pieces do are different genes.
_FARTHEST_IN_ONE_GENE = 10_000


def _along_the_dna(hits: list[Hit]) -> list[Hit]:
    """Return hits in frames sorted by where their frames start on the forward strand."""
    return sorted(hits, key=lambda hit: hit.gene.span if hit.gene else ())


def _genes(hits: list[Hit], are_reads: bool) -> Iterator[list[Hit]]:
    """Yield one family's hits in one sequence, grouped by the gene that they seem to be of."""
    own, end = list[Hit](), 0
    for hit in _along_the_dna(hits):
        assert hit.gene
        if own and not are_reads and hit.gene.span.start - end > _FARTHEST_IN_ONE_GENE:
            yield own
            own = []
        own, end = [*own, hit], max(end, hit.gene.span.end)
    yield own


def _is_shifted(hits: list[Hit]) -> bool:
    """Tell whether a domain of one family goes on in another frame of the same strand."""
    placed = [
        (hit.gene.pieces_of(domain.ali_from, domain.ali_to)[0], domain)
        for hit in hits
        for domain in hit.domains
        if hit.gene
    ]
    placed.sort(key=lambda x: (x[0].strand, x[0].start if x[0].strand == "+" else -x[0].end))
    return any(
        a.strand == b.strand and (a.start - b.start) % 3 and continues(before, after)
        for (a, before), (b, after) in pairwise(placed)
    )


def by_sequence(index: StoredIndex, frames: Proteins) -> tuple[list[list[Hit]], set[int]]:
    """Return each sequence's hits in place of each frame's, and the sequences with a frameshift.

    A sequence goes by the record of its first frame. Its hit of a family is the best frame's, with
    the sequence's name and the domains of all its frames.
    """
    leading, are_reads = index.leading_records, any(index.reads)
    records = np.array([hits[0].record for hits in frames], np.int64)
    firsts = leading[np.searchsorted(leading, records, "right") - 1].tolist()
    sequences, shifted = [], set()
    for first, group in groupby(zip(firsts, frames, strict=True), lambda pair: pair[0]):
        by_family, joined = defaultdict(list), []
        for hit in (hit for _, hits in group for hit in hits):
            by_family[hit.family_number].append(hit)
        for gene in (gene for hits in by_family.values() for gene in _genes(hits, are_reads)):
            best, domains = best_of(gene), [domain for hit in gene for domain in hit.domains]
            joined.append(replace(best, protein=best.transcript, record=first, domains=domains))
            if gene[1:] and not are_reads and _is_shifted(gene):
                shifted.add(first)
        sequences.append(joined)
    return sequences, shifted
