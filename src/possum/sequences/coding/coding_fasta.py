"""Reads a FASTA file of coding sequences, with what its headers say of each gene."""

import re
from collections.abc import Iterable, Iterator, Sequence

from possum.sequences.coding.coding_genes import CodingGene, Codons, End, is_mitochondrial
from possum.sequences.coding.codons import USUAL_CODE
from possum.sequences.coding.recoding import recoded_in_header
from possum.sequences.coding.translation import translated, warn_of_untranslated
from possum.sequences.fasta import Record
from possum.sequences.genes import Gene
from possum.sequences.header_genes import place_in
from possum.sequences.nucleotides import plain_bases
from possum.sequences.reading import Reading

SAYS_PSEUDO = re.compile(r"\[pseudo(=true|gene=[^]]*)?\]")
_STATED_CODE = re.compile(r"\b(?:transl_table|gcode|genetic_code)=(\d{1,2})\b")
_CODES_WITH_FEWER_STOPS = (4, 6)


def look_like_genes(records: Sequence[Record], file: str) -> bool:
    """Tell whether most records are whole codons from a start to a stop, in a common code."""

    def is_gene(record: Record) -> bool:
        """Tell whether a record is an open reading frame, or has Prodigal's header for a gene."""
        codons = Codons.of(plain_bases(record, file), {})
        is_open = not all(map(codons.has_stop_inside, _CODES_WITH_FEWER_STOPS))
        has_ends = codons.has_start and codons.ends_in_stop(USUAL_CODE)
        return (is_open and has_ends) or ";partial=" in record.description

    return 2 * sum(map(is_gene, records)) > len(records)


def _partial_ends(header: str, gene: Gene | None) -> tuple[bool, bool]:
    """Tell for the start and for the stop whether a header marks it as missing.

    The marks of NCBI, Prodigal and TransDecoder are known.
    """
    if edges := re.search(r";partial=([01])([01])", header):  # the left end, and the right
        left, right = edges[1] == "1", edges[2] == "1"
        return (right, left) if gene and gene.span.strand == "-" else (left, right)
    start = r"\[partial=5|\[location=((join\()?<|complement\([^]]*>)|type:(5prime|internal)"
    stop = r"\[partial=(5',)?3|\[location=([^c\]][^]]*>|complement\([^]]*<)|type:(3prime|internal)"
    return bool(re.search(start, header)), bool(re.search(stop, header))


def _coding_gene(record: Record, header: str, file: str) -> CodingGene:
    """Return a coding sequence as a gene to translate, with what its header says of it."""
    phase = int(frame[1]) - 1 if (frame := re.search(r"\[frame=([123])\]", header)) else 0
    bases, gene = plain_bases(record, file)[phase:], place_in(record.name, record.description)
    lacks_start, lacks_stop = _partial_ends(header, gene)
    start, stop = (End.PARTIAL if x else End.UNSTATED for x in (lacks_start or phase, lacks_stop))
    contig, stated = gene.contig if gene else "", _STATED_CODE.search(header)
    return CodingGene(
        record._replace(letters=b""),
        Codons.of(bases, recoded_in_header(header, len(bases), phase, gene)),
        int(stated[1]) if stated else None,
        start is not End.PARTIAL,
        (start, stop),
        contig,
        is_mitochondrial(contig),
    )


def translated_records(records: Iterable[Record], file: str, reading: Reading) -> Iterator[Record]:
    """Yield the protein of each coding sequence, and skip pseudogenes with a warning."""
    genes, pseudogenes = [], []
    for record in records:
        if SAYS_PSEUDO.search(record.description):
            pseudogenes.append(record.name)
        else:
            genes.append(_coding_gene(record, f"{record.name} {record.description}", file))
    yield from translated(genes, file, reading)
    warn_of_untranslated(file, pseudogenes, len(genes))
