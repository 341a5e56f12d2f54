"""Finds the codons that are not read as the genetic code says, such as TGA for selenocysteine.

GenBank, GFF and NCBI's FASTA headers all state them as transl_except: (pos:151..153,aa:Sec).
"""

import re
from collections.abc import Iterator

from possum.sequences.genes import Gene

Recoded = dict[int, str]  # each residue by its place in the protein, from 0

_EXCEPTION = re.compile(r"pos:\s*(.*?)\s*,\s*aa:\s*(\w+)")
_UNUSUAL_RESIDUES = {"SEC": "U", "PYL": "O", "TERM": "*"}


def _stated(text: str) -> Iterator[tuple[list[int], str]]:
    """Yield the bounding positions and the residue of each codon in a transl_except text."""
    for location, name in _EXCEPTION.findall(text):
        from Bio.SeqUtils import seq1

        positions = [int(digits) for digits in re.findall(r"\d{1,12}", location)]
        yield positions, _UNUSUAL_RESIDUES.get(name.upper()) or str(seq1(name[:3])) or "X"


def recoded_on_genome(text: str, gene: Gene) -> Recoded:
    """Return the recoded residues of a transl_except text whose positions are on the contig."""
    recoded = {}
    for positions, residue in _stated(text):
        offsets = [offset for offset in map(gene.offset_of, positions) if offset is not None]
        if offsets and min(offsets) >= 0:
            recoded[min(offsets) // 3] = residue
    return recoded


def recoded_in_header(text: str, length: int, phase: int, gene: Gene | None) -> Recoded:
    """Return the recoded residues that the FASTA header of a coding sequence states.

    NCBI counts from the record's first base. If the positions do not all start a codon that way and
    ``gene`` is known, they are taken as positions on the contig.
    """
    stated = [(min(bounds) - 1 - phase, residue) for bounds, residue in _stated(text) if bounds]
    if gene and not all(0 <= offset < length and offset % 3 == 0 for offset, _ in stated):
        return recoded_on_genome(text, gene)
    return {offset // 3: residue for offset, residue in stated if offset >= 0}
