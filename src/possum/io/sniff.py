"""Recognises a file by its first bytes, to read it or to say what is wrong with it."""

import enum
import re

from possum.errors import PossumError
from possum.io.streams import Source
from possum.io.text import head_as_text


class Kind(enum.Enum):
    """Lists the kinds of file that are recognised. Each value describes its kind in messages."""

    EMPTY = "an empty file"
    FASTA = "a FASTA file of sequences"
    GENBANK = "a GenBank file"
    EMBL = "an EMBL or Swiss-Prot file"
    HMM = "a file of HMMs"
    BINARY_HMM = "a binary file of HMMs"
    STOCKHOLM = "a Stockholm alignment"
    CLUSTAL = "a Clustal alignment"
    GFF = "a GFF file of features"
    FASTQ = "a FASTQ file of reads"
    PFAM_FACTS = "Pfam's list of families and clans (Pfam-A.hmm.dat)"
    HHSUITE = "a file of HH-suite's models, which are not HMMER's"
    INFERNAL = "a file of Infernal's RNA models"
    PRESSED_PART = "one of hmmpress's side files"
    BLAST = "a part of a BLAST database"
    LIBRARY = "a possum library"
    INDEX = "a possum index"
    TAR = "a tar archive"
    ZIP = "a zip archive"
    INTERPRO = "InterPro's entries (interpro.xml)"
    HTML = "a web page (HTML), as a failed download leaves"
    UNKNOWN = "in no known format"


_BINARY_STARTS = {
    b"\x89PSlibra": Kind.LIBRARY,
    b"\x89PSindex": Kind.INDEX,
    b"PK\x03\x04": Kind.ZIP,
    b"\0\0\0\4\0\0\0\1": Kind.BLAST,
    b"\0\0\0\5\0\0\0\1": Kind.BLAST,
    b"\x30\x80\x30\x80": Kind.BLAST,
    b"\xb3\xc9\xd3\xd3": Kind.PRESSED_PART,
}
_TEXT_STARTS = {
    b">": Kind.FASTA,
    b";": Kind.FASTA,
    b"hmmer": Kind.HMM,
    b"# stockholm": Kind.STOCKHOLM,
    b"clustal": Kind.CLUSTAL,
    b"muscle": Kind.CLUSTAL,
    b"probcons": Kind.CLUSTAL,
    b"locus ": Kind.GENBANK,
    b"id   ": Kind.EMBL,
    b"<": Kind.HTML,
    b"##gff-version": Kind.GFF,
    b"hhsearch ": Kind.HHSUITE,
    b"infernal": Kind.INFERNAL,
}
_COMMENTS = rb"(?:[ \t]*+(?:#.*+)?\n)*+[ \t]*"
_BROWSER_LINES = rb"(?:[ \t]*+(?:(?:#|track |browser ).*+)?\n)*+[ \t]*"  # and comments
_TEXT_PATTERNS = {
    rb"# stockholm.*\n(?:#=gf .*\n)*?#=gf ml .*\n(?:#=gf .*\n)*//": Kind.PFAM_FACTS,
    rb"(?!# stockholm)" + _COMMENTS + rb"hmmer[23]": Kind.HMM,
    rb"(?!# stockholm|##gff)" + _COMMENTS + rb">": Kind.FASTA,
    _BROWSER_LINES
    + rb"(?:[^\t\n]+\t){3}\d+\t\d+\t[^\t\n]+\t(?:[-+.?]|[-+]?[01])\t[.012]\t": Kind.GFF,
    rb"(<[?!][^>]*>\s*)*<interprodb": Kind.INTERPRO,
    rb"@.*\n(?:[a-z.]*\n\+|[a-z.]{1000,}\Z)": Kind.FASTQ,
    rb".*genetic sequence data bank": Kind.GENBANK,
    rb".*multiple sequence alignment": Kind.CLUSTAL,
}


def kind_of(head: bytes) -> Kind:
    """Return the kind of a file, judged by its first bytes after decompression."""
    for start, kind in _BINARY_STARTS.items():
        if head.startswith(start):
            return kind
    if head[1:4] == b"\xed\xed\xe8":
        return Kind.BINARY_HMM
    if re.match(rb"\xf3[\xe6\xf0][\xe2-\xe6]\xb3", head):
        return Kind.PRESSED_PART
    if head[257:262] == b"ustar":
        return Kind.TAR
    if head.startswith(b"HMMER3/"):  # a shortcut, for folders with thousands of them
        return Kind.HMM
    if not (text := head_as_text(head).lstrip().lower()):
        return Kind.EMPTY
    for pattern, kind in _TEXT_PATTERNS.items():
        if re.match(pattern, text):
            return kind
    return next((k for start, k in _TEXT_STARTS.items() if text.startswith(start)), Kind.UNKNOWN)


def has_protein_entries(head: bytes) -> bool:
    """Tell whether a file's first bytes are GenPept or Swiss-Prot, and not an entry of DNA."""
    return bool(re.match(rb"\s*(LOCUS .*\d aa\b|ID .* AA\.)", head_as_text(head)))


def wrong_kind(source: Source, expected: str) -> PossumError:
    """Return an error that says what a file is instead of ``expected``, and what to do about it."""
    kind = kind_of(source.head)
    remedy = {
        Kind.HTML: "download it again",
        Kind.ZIP: "unpack it first",
        Kind.TAR: "unpack it first",
        Kind.STOCKHOLM: "possum build makes a library of seed alignments",
        Kind.CLUSTAL: "possum build makes a library of seed alignments",
        Kind.GFF: "give it as the sequences, after the families",
        Kind.FASTQ: "give reads to annotate, after the families",
        Kind.PFAM_FACTS: "give Pfam-A.hmm as the families, and this file to --clans",
        Kind.HHSUITE: "give possum build their alignments (A3M) instead",
        Kind.INFERNAL: "search it with cmsearch",
        Kind.PRESSED_PART: "give the HMM file itself, or its .h3m",
        Kind.BLAST: "write its proteins as FASTA, with blastdbcmd -entry all",
        Kind.UNKNOWN: "check that it is the right file",
        Kind.EMPTY: "check that it is the right file",
    }.get(kind, "check the arguments, which may be swapped: families come before sequences")
    return PossumError(
        f"{source.name}, line 1: expected {expected}, but it is {kind.value}; {remedy}"
    )
