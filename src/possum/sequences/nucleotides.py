"""Tells DNA from protein, and turns DNA into digital codes."""

from collections.abc import Iterator
from itertools import chain, islice

from possum.errors import PossumError
from possum.sequences.fasta import IGNORED, Record

BASES = "ACGTN"
_AMBIGUOUS_BASES = "NRYSWKMBDHVX-."
_ILLEGAL = 255
_BASE_OF = {**dict.fromkeys(_AMBIGUOUS_BASES, 4), "A": 0, "C": 1, "G": 2, "T": 3, "U": 3}
_BASE_CODES = bytes(_BASE_OF.get(chr(byte).upper(), _ILLEGAL) for byte in range(256))


def looks_like_dna(records: list[Record]) -> bool:
    """Tell whether the records look like DNA or RNA, judged by the first 5,000 bytes of each."""
    letters = b"".join(r.letters[:5000] for r in records).translate(None, IGNORED + b"-.").upper()
    bases = sum(base in letters for base in b"ACGTUN")
    others = len(letters.translate(None, b"ACGTUN"))
    masked = len(letters) >= 4000 and others == 0  # a chromosome can start with nothing but N
    return masked or (len(letters) >= 12 and bases >= 3 and others <= len(letters) // 20)


def has_only_bases(records: list[Record]) -> bool:
    """Tell whether there are records, and their starts hold only bases, ambiguous or not.

    This tells DNA from protein, because few proteins lack all of E, F, I, L, P and Q.
    """
    letters = b"".join(record.letters[:5000] for record in records)
    return bool(records) and _ILLEGAL not in letters.translate(_BASE_CODES, IGNORED)


def peek(records: Iterator[Record]) -> tuple[list[Record], Iterator[Record]]:
    """Return enough leading records to tell their alphabet, and an iterator over all records."""
    first: list[Record] = []
    for record in islice(records, 20):
        first.append(record)
        if len(record.letters) > 20_000:
            break
    return first, chain(first, records)


def digitize_bases(record: Record, file: str) -> bytes:
    """Return a record's bases as indices into ``BASES``. Other letters raise PossumError."""
    codes = record.letters.translate(_BASE_CODES, IGNORED)
    if _ILLEGAL in codes:
        byte = record.letters.translate(None, IGNORED)[codes.index(_ILLEGAL)]
        line = record.line + 1 + record.letters.count(b"\n", 0, record.letters.index(byte))
        raise PossumError(
            f"{file}, line {line}: {record.name} holds {chr(byte)!a}, which is no nucleotide; "
            "remove it, or keep proteins and DNA in separate files"
        )
    return codes


def plain_bases(record: Record, file: str) -> bytes:
    """Return a record's bases in upper case, with T for U and N for every ambiguous letter.

    Raises PossumError for a letter that is no nucleotide.
    """
    return digitize_bases(record, file).translate(BASES.encode().ljust(256))
