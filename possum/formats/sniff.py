"""Recognises a file by its first bytes, to read it or to say what is wrong with it."""

import enum

from possum.errors import PossumError
from possum.formats.streams import Source


class Kind(enum.Enum):
    EMPTY = "an empty file"
    FASTA = "a FASTA file of sequences"
    GENBANK = "a GenBank file"
    EMBL = "an EMBL or Swiss-Prot file"
    HMM = "a file of HMMs"
    BINARY_HMM = "a binary file of HMMs"
    STOCKHOLM = "a Stockholm alignment"
    CLUSTAL = "a Clustal alignment"
    LIBRARY = "a possum library"
    INDEX = "a possum index"
    TAR = "a tar archive"
    ZIP = "a zip archive"
    HTML = "a web page (HTML), as a failed download leaves"
    UNKNOWN = "in no known format"


_BINARY_STARTS = {
    b"\x89PSlibra": Kind.LIBRARY,
    b"\x89PSindex": Kind.INDEX,
    b"PK\x03\x04": Kind.ZIP,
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
}


def kind_of(head: bytes) -> Kind:
    for start, kind in _BINARY_STARTS.items():
        if head.startswith(start):
            return kind
    if head[1:4] == b"\xed\xed\xe8":
        return Kind.BINARY_HMM
    if head[257:262] == b"ustar":
        return Kind.TAR
    # Without zeros and byte-order marks, every encoding of ASCII reads alike.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").lower()
    if not text and b"\0\0\0\0" not in head:
        return Kind.EMPTY
    return next((k for start, k in _TEXT_STARTS.items() if text.startswith(start)), Kind.UNKNOWN)


def wrong_kind(source: Source, wanted: str) -> PossumError:
    kind = kind_of(source.head)
    remedy = {
        Kind.HTML: "download it again",
        Kind.ZIP: "unpack it first",
        Kind.TAR: "unpack it first",
        Kind.STOCKHOLM: "possum build makes a library of seed alignments",
        Kind.CLUSTAL: "possum build makes a library of seed alignments",
        Kind.UNKNOWN: "check that it is the right file",
        Kind.EMPTY: "check that it is the right file",
    }.get(kind, "check the arguments, which may be swapped: families come before sequences")
    return PossumError(
        f"{source.name}, line 1: expected {wanted}, but it is {kind.value}; {remedy}"
    )
