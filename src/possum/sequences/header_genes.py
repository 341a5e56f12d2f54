"""Reads a protein's gene, and that gene's place, from the FASTA headers of the common programs."""

import re
from typing import Any

from possum.sequences.genes import Gene, Piece

# An identifier comes before a symbol, which may repeat.
_GENE_IN_DESCRIPTION = [
    re.compile(pattern)
    for pattern in (
        r"\[locus_tag=([^]]+)\]",  # NCBI
        r"\[GeneID=([^]]+)\]",
        r"\[gene=([^]]+)\]",
        r"(?:^|\s)gene[:=]([^\s;]+)",  # Ensembl, WormBase and gffread
        r"(?:^|\s)locus=([^\s;]+)",  # Phytozome
        r"\sparent=(FBgn\d+)",  # FlyBase
        r"\sGN=(\S+)",  # UniProt
    )
]
_TRANSCRIPT = re.compile(r"(?:^|[\s\[])transcript(?:_id)?[:=]([^\s;\]]+)")
_ORF = re.compile(r"\.p\d*$")  # which TransDecoder and Phytozome add to a transcript's name
# Each pattern captures the gene's name, before the ending that numbers its isoforms.
_ISOFORM = re.compile(
    "|".join(
        [
            r"(.*g\d+)\.t\d+",  # AUGUSTUS, BRAKER and GALBA
            r"(.+)-mRNA-\d+",  # MAKER
            r"(.+\d)-(?:T\d+|[RP][A-Z])",  # funannotate, and MAKER after its renaming
            r"(.+_g\d+)_i\d+",  # Trinity
            r"((?:M?STRG|PB|CUFF)\.\d+)\.\d+",  # StringTie, Iso-Seq and Cufflinks
            r"(.+_.+_\d{6})\.\d+",  # Helixer
            r"([A-Za-z.]+\d+[Gg]\d{4,}(?:\.\d+)?)\.\d+",  # the loci of plants, as AT1G01010.1
        ]
    )
)
_ASSEMBLED_ISOFORM = re.compile(r"NODE_\d+_length_.*_(g\d+)_i\d+")  # rnaSPAdes

_NUMBER = r"\d{1,12}"
_SPAN = rf"(?P<start>{_NUMBER})%s(?P<end>{_NUMBER})"
# Each pattern comes with a substring of its headers, which is quicker to test for first.
_PLACES = [
    (mark, re.compile(pattern))
    for mark, pattern in (
        (" # ", rf"(?P<contig>\S+)_\d+ # {_SPAN % ' # '} # (?P<strand>-?1)\b"),  # Prodigal
        (  # Ensembl
            " gene:",
            rf"\S+ \S+ \w+:[^:\s]+:(?P<contig>[^:\s]+):{_SPAN % ':'}:(?P<strand>-?1) ",
        ),
        (" type:", rf".* (?P<contig>\S+):{_SPAN % '-'}\((?P<strand>[-+])\)\s*$"),  # TransDecoder
        ("_aa|", rf"\S+_aa\|(?P<strand>[-+])\|{_SPAN % '[|]'}\s+>(?P<contig>\S+)"),  # GeneMark
        ("_+ ", rf"(?P<contig>\S+)_{_SPAN % '_'}_(?P<strand>\+) $"),  # FragGeneScan
        ("_- ", rf"(?P<contig>\S+)_{_SPAN % '_'}_(?P<strand>-) $"),
        (  # MetaEuk, which counts from 0
            "]:",
            rf"\S*\|(?P<contig>[^|\s]+)\|(?P<strand>[-+])\|(?:[^|\s]+\|){{3}}{_SPAN % '[|]'}\|",
        ),
    )
]
_LOCATIONS = [
    ("[location=", re.compile(r"(?:lcl\|)?(\S+?)_(?:cds|prot)_.*\[location=([^]]+)\]")),  # NCBI
    (" loc=", re.compile(r".* loc=([^:\s]+):([^;\s]+);")),  # FlyBase
]


def gene_name_in(name: str, description: str) -> str:
    """Return the name of a protein's gene, or "" if its header does not show it."""
    if "=" in description or ":" in description:
        matches = (pattern.search(description) for pattern in _GENE_IN_DESCRIPTION)
        if gene := next((match[1] for match in matches if match), ""):
            return gene
    transcript = _ORF.sub("", name) if ".p" in name else name
    found = _ASSEMBLED_ISOFORM.fullmatch(transcript) or _ISOFORM.fullmatch(transcript)
    return found[found.lastindex or 0] if found else ""


def transcript_in(description: str) -> str:
    """Return the transcript that a header of Ensembl, Phytozome or VEuPathDB names, or ""."""
    found = "transcript" in description and _TRANSCRIPT.search(description)
    return found[1] if found else ""


def gene_at(contig: str, location: Any, phase: int) -> Gene | None:
    """Return the gene at a Biopython location.

    The result is None if there is no location, or if a part of it lies in another record.
    """
    if location is None or any(part.ref for part in location.parts):
        return None
    pieces = (
        Piece(int(part.start) + 1, int(part.end), "-" if part.strand == -1 else "+")
        for part in location.parts
    )
    return Gene(contig, tuple(pieces), phase)


def gene_at_location(contig: str, location: str, header: str = "") -> Gene | None:
    """Return the gene at a location in GenBank's notation, or None if that cannot be read.

    The phase comes from a ``[frame=N]`` in ``header``, if there is one.
    """
    from Bio.SeqFeature import Location

    phase = int(frame[1]) - 1 if (frame := re.search(r"\[frame=([123])\]", header)) else 0
    try:
        return gene_at(contig, Location.fromstring(location), phase)
    except (ValueError, TypeError, AssertionError):
        return None


def place_in(name: str, description: str) -> Gene | None:
    """Return the gene whose coordinates a FASTA header gives, or None if it gives none.

    Some programs give only the whole span of a gene with introns.
    """
    header = f"{name} {description}"
    for mark, pattern in _PLACES:
        if mark in header and (found := pattern.match(header)):
            start, end = sorted(int(found[side]) + (mark == "]:") for side in ("start", "end"))
            strand = "-" if found["strand"].startswith("-") else "+"
            return Gene(found["contig"], (Piece(start, end, strand),))
    for mark, pattern in _LOCATIONS:
        if mark in header and (found := pattern.match(header)):
            return gene_at_location(found[1], found[2], header)
    return None
