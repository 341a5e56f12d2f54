"""Turns sequence files into proteins in Easel's digital codes."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.formats.fasta import Record
from possum.formats.sequences import IGNORED, called_genes, looks_like_dna, peek, read_records
from possum.formats.streams import PathLike, open_source

Gaps = Literal["remove", "mask"] | None

SYMBOLS = "ACDEFGHIKLMNPQRSTVWY-BJZOUX*~"
_GAP, _ILLEGAL = bytes([SYMBOLS.index("-")]), b"\xff"


def _code(character: str) -> int:
    if character in "-._~":
        return _GAP[0]
    return SYMBOLS.find(character.upper()) % 256 if character.isascii() else _ILLEGAL[0]


def _plain_code(byte: int) -> int:
    if byte in IGNORED:
        return _native.IGNORED_LETTER
    return _native.UNUSUAL_LETTER if _CODES[byte] in _GAP + _ILLEGAL else _CODES[byte]


_CODES = bytes(_code(chr(byte)) for byte in range(256))
PLAIN_CODES = bytes(map(_plain_code, range(256)))
_LETTERS = SYMBOLS.encode().ljust(256, b"X")


class Protein(NamedTuple):
    name: str
    description: str
    codes: bytes


def spell(codes: bytes) -> str:
    return codes.translate(_LETTERS).decode()


def digitize(record: Record, file: str, gaps: Gaps = None) -> bytes:
    codes = record.letters.translate(_CODES, IGNORED)
    if _ILLEGAL not in codes and _GAP not in codes:
        return codes
    letters = re.sub(rb"\.(?=[\s\d]*\Z)", b"*", record.letters.replace(b"\xc2\xa0", b" "))
    codes = letters.translate(_CODES, IGNORED)

    def place(code: bytes) -> tuple[str, int]:
        at = next(i for i, c in enumerate(letters) if _CODES[c] == code[0] and c not in IGNORED)
        line = record.line + 1 + letters.count(b"\n", 0, at)
        return f"{file}, line {line}: {record.name}", letters[at]

    if _ILLEGAL in codes:
        where, byte = place(_ILLEGAL)
        remedy = "start each header on a new line" if byte == ord(">") else "remove or replace it"
        raise PossumError(f"{where} holds {chr(byte)!a}, which is no amino acid; {remedy}")
    if _GAP in codes and gaps is None:
        where, byte = place(_GAP)
        raise PossumError(
            f"{where} holds the gap {chr(byte)!r}; choose --gaps remove, or --gaps mask to read X"
        )
    return codes.replace(_GAP, b"" if gaps == "remove" else b"X".translate(_CODES))


def read_proteins(path: PathLike, gaps: Gaps = None, call_genes: bool = False) -> Iterator[Protein]:
    with open_source(path) as source:
        records = read_records(source, "protein sequences", not call_genes)
        yield from proteins_in(records, source.name, gaps, call_genes)


def proteins_in(
    records: Iterator[Record], file: str, gaps: Gaps, call_genes: bool
) -> Iterator[Protein]:
    first, records = peek(records)
    if looks_like_dna(first):
        if not call_genes:
            raise PossumError(
                f"{file}, line {first[0].line}: {first[0].name} is DNA or RNA, not "
                "protein; add --call-genes, or index it with --esa for possum match"
            )
        records = called_genes(records, file)
    return as_proteins(records, file, gaps)


def check_gaps(gaps: Gaps) -> None:
    if gaps not in (None, "remove", "mask"):
        raise PossumError(f"gaps cannot be {gaps!r}; choose remove or mask")


def as_proteins(records: Iterator[Record], file: str, gaps: Gaps) -> Iterator[Protein]:
    check_gaps(gaps)
    return (Protein(r.name, r.description, digitize(r, file, gaps)) for r in records)
