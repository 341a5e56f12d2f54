"""Reads and writes FASTA."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from possum.errors import PossumError
from possum.formats.streams import Source, decode, text_chunks


class Record(NamedTuple):
    """A sequence as its file has it. ``letters`` may hold line ends, spaces and numbers."""

    name: str
    description: str
    letters: bytes
    line: int


class Piece(NamedTuple):
    """Whole records. Only the first piece of a file can have text before them."""

    text: bytes
    file: str
    line: int


def fasta_pieces(source: Source) -> Iterator[Piece]:
    line = 1
    pending: list[bytes] = []
    for chunk in text_chunks(source):
        last_header = chunk.rfind(b"\n>") + 1
        if last_header or chunk.startswith(b">"):
            text, pending = b"".join([*pending, chunk[:last_header]]), []
            yield Piece(text, source.name, line)
            line += text.count(b"\n")
        pending.append(chunk[last_header:])
    yield Piece(b"".join(pending), source.name, line)


def _record(text: bytes, file: str, line: int) -> Record:
    header, _, letters = text.partition(b"\n")
    # HMMER ends a description at a control-A, which joins the titles in NCBI's nr.
    words = header.partition(b"\x01")[0].split(None, 1)
    if not words or b"\0" in header:
        raise PossumError(f"{file}, line {line}: a header has no usable name; give it one")
    return Record(decode(words[0]), decode(words[1].rstrip()) if words[1:] else "", letters, line)


def _check_preamble(text: bytes, file: str) -> None:
    for number, line in enumerate(text.split(b"\n")):
        if line.strip() and not line.startswith(b";"):
            raise PossumError(
                f"{file}, line {number}: text before the first header; "
                "start each record with '>' in the first column"
            )


def records_in(pieces: Iterable[Piece]) -> Iterator[Record]:
    for text, file, line in pieces:
        preamble, *records = (b"\n" + text[:-1]).split(b"\n>")
        _check_preamble(preamble, file)
        line += preamble.count(b"\n")
        for record in records:
            yield _record(record, file, line)
            line += record.count(b"\n") + 1


def read_fasta(source: Source) -> Iterator[Record]:
    return records_in(fasta_pieces(source))


def format_fasta(name: str, description: str, letters: str) -> str:
    lines = [letters[start : start + 60] + "\n" for start in range(0, len(letters), 60)]
    return f">{name} {description}".rstrip() + "\n" + "".join(lines)
