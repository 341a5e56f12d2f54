"""Holds a gene as one byte for each codon, which any genetic code then translates in one step."""

from functools import cache
from itertools import product

from possum.sequences.nucleotides import BASES

USUAL_CODE = 11  # the bacterial one, which has the standard code's residues and more start codons
_WEIGHTS = [
    bytes.maketrans(BASES.encode(), bytes(weight * n for n in range(len(BASES))))
    for weight in (len(BASES) ** 2, len(BASES), 1)
]


def codons_of(bases: bytes) -> bytes:
    """Return the number of each whole codon. ``bases`` has only A, C, G, T and N."""
    count = len(bases) // 3
    # No codon's number passes 255, so three long integers add them all without a carry.
    digits = (bases[n : 3 * count : 3].translate(_WEIGHTS[n]) for n in range(3))
    return sum(map(int.from_bytes, digits)).to_bytes(count)


UNKNOWN_CODON, ATG, TGA = (codons_of(bases) for bases in (b"NNN", b"ATG", b"TGA"))
ANY_START = codons_of(b"ATGGTGTTGCTGATTATCATA")


@cache
def residues_of(code: int) -> bytes:
    """Return the table for ``bytes.translate`` that turns codons into residues, with * for stop."""
    from Bio.Seq import translate

    return str(translate("".join(map("".join, product(BASES, repeat=3))), code)).encode().ljust(256)


@cache
def starts_of(code: int) -> bytes:
    """Return the start codons of a genetic code, one byte each."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return codons_of("".join(unambiguous_dna_by_id[code].start_codons).encode())


def has_stop(codons: bytes, code: int) -> bool:
    """Tell whether any of the codons is a stop in this genetic code."""
    return b"*" in codons.translate(residues_of(code))
