"""Turns sequence files into proteins in Easel's digital codes."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Literal, NamedTuple

from possum.errors import PossumError
from possum.formats.fasta import Record, read_fasta
from possum.formats.sniff import Kind, kind_of, wrong_kind
from possum.formats.streams import PathLike, open_source

Gaps = Literal["remove", "mask"] | None

SYMBOLS = "ACDEFGHIKLMNPQRSTVWY-BJZOUX*~"
_GAP, _ILLEGAL = bytes([SYMBOLS.index("-")]), b"\xff"
_IGNORED = b" \t\n\v\f0123456789"


def _code(character: str) -> int:
    if character in "-._~":
        return _GAP[0]
    return SYMBOLS.find(character.upper()) % 256 if character.isascii() else _ILLEGAL[0]


_CODES = bytes(_code(chr(byte)) for byte in range(256))
_LETTERS = SYMBOLS.encode().ljust(256, b"X")


class Protein(NamedTuple):
    name: str
    description: str
    codes: bytes


def spell(codes: bytes) -> str:
    return codes.translate(_LETTERS).decode()


def digitize(record: Record, file: str, gaps: Gaps = None) -> bytes:
    codes = record.letters.translate(_CODES, _IGNORED)
    if _ILLEGAL not in codes and _GAP not in codes:
        return codes
    letters = re.sub(rb"\.(?=[\s\d]*\Z)", b"*", record.letters.replace(b"\xc2\xa0", b" "))
    codes = letters.translate(_CODES, _IGNORED)

    def place(code: bytes) -> tuple[str, int]:
        at = next(i for i, c in enumerate(letters) if _CODES[c] == code[0] and c not in _IGNORED)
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


def looks_like_dna(records: list[Record]) -> bool:
    letters = b"".join(r.letters[:5000] for r in records).translate(None, _IGNORED + b"-.").upper()
    bases = sum(base in letters for base in b"ACGTU")
    others = len(letters.translate(None, b"ACGTUN"))
    return len(letters) >= 12 and bases >= 3 and others <= len(letters) // 20


def read_proteins(path: PathLike, gaps: Gaps = None) -> Iterator[Protein]:
    if gaps not in (None, "remove", "mask"):
        raise PossumError(f"gaps cannot be {gaps!r}; choose remove or mask")
    with open_source(path) as source:
        if kind_of(source.head) not in (Kind.FASTA, Kind.EMPTY):
            raise wrong_kind(source, "protein sequences")
        records = read_fasta(source)
        first: list[Record] = []
        for record in records:
            first.append(record)
            if len(first) == 20 or len(record.letters) > 20_000:
                break
        if looks_like_dna(first):
            raise PossumError(
                f"{source.name}, line {first[0].line}: {first[0].name} is DNA or RNA, not protein; "
                "translate its genes first"
            )
        for record in chain(first, records):
            yield Protein(record.name, record.description, digitize(record, source.name, gaps))
