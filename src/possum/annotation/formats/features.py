"""Formats a sample's domains as GFF3, placed on its proteins or on its genome."""

from collections.abc import Iterator

from possum.annotation.formats.tables import Proteins, in_order
from possum.families.tables.clans import Clans
from possum.search.hits import Domain, Hit
from possum.sequences.genes import Piece
from possum.sequences.gff import attributes, sequence_id


def _domains(proteins: Proteins, earlier: int) -> Iterator[tuple[str, Hit, Domain]]:
    """Yield each domain's ID, its hit and the domain. The ID is the same in both GFF3 files.

    ``earlier`` is the number of the sample's domains that have an ID already.
    """
    placed = (pair for hits in proteins for pair in in_order(hits))
    return (
        (f"match{number}", hit, domain) for number, (hit, domain) in enumerate(placed, earlier + 1)
    )


def _notes(name: str, hit: Hit, domain: Domain, clans: Clans, **more: str) -> str:
    """Return the attributes column of a domain's row, with ``name`` as its ID."""
    family = hit.family
    return attributes(
        ID=name,
        Name=family.name,
        **more,
        Note=family.description,
        accession=family.accession,
        clan=clans.of(family),
        evalue=f"{domain.i_evalue:.2g}",
        rescued="true" * hit.rescued,
    )


def _line(sequence: str, piece: Piece, domain: Domain, notes: str) -> str:
    """Return the GFF3 row that places a domain at ``piece`` of the named sequence."""
    return (
        f"{sequence_id(sequence)}\tpossum\tprotein_hmm_match\t{piece.start}\t{piece.end}\t"
        f"{domain.score:.1f}\t{piece.strand}\t.\t{notes}\n"
    )


def protein_features(proteins: Proteins, clans: Clans, earlier: int) -> Iterator[str]:
    """Yield a GFF3 row for each domain, in protein coordinates. IDs start after ``earlier``."""
    for name, hit, d in _domains(proteins, earlier):
        notes = _notes(name, hit, d, clans, Target=f"{hit.family.name} {d.hmm_from} {d.hmm_to}")
        yield _line(hit.protein, Piece(d.ali_from, d.ali_to, "."), d, notes)


def genome_features(proteins: Proteins, clans: Clans, earlier: int) -> Iterator[str]:
    """Yield the GFF3 rows of each domain, in genome coordinates. IDs start after ``earlier``.

    A domain across a joined CDS has a row for each piece, under one ID. A gene of which only the
    span is known, and not the introns, has no rows.
    """
    for name, hit, d in _domains(proteins, earlier):
        if hit.gene and hit.gene.codes_for(hit.length):
            residues = f"{d.ali_from}-{d.ali_to}"
            notes = _notes(name, hit, d, clans, protein=hit.protein, residues=residues)
            for piece in hit.gene.pieces_of(d.ali_from, d.ali_to):
                yield _line(hit.gene.contig, piece, d, notes)
