"""Reads and writes FASTA."""

from collections.abc import Iterator
from typing import NamedTuple

from possum.errors import PossumError
from possum.formats.streams import Source, decode, text_chunks


class Record(NamedTuple):
    """A sequence as its file has it. ``letters`` may hold line ends, spaces and numbers."""

    name: str
    description: str
    letters: bytes
    line: int


def _record(text: bytes, source: Source, line: int) -> Record:
    header, _, letters = text.partition(b"\n")
    # HMMER ends a description at a control-A, which joins the titles in NCBI's nr.
    words = header.partition(b"\x01")[0].split(None, 1)
    if not words or b"\0" in header:
        raise PossumError(f"{source.name}, line {line}: a header has no usable name; give it one")
    return Record(decode(words[0]), decode(words[1].rstrip()) if words[1:] else "", letters, line)


def read_fasta(source: Source) -> Iterator[Record]:
    line = 1
    pending: list[bytes] = []
    started = False
    for chunk in text_chunks(source):
        first, *rest = (b"\n" + chunk[:-1]).split(b"\n>")
        pending.append(first)
        for text in rest:
            whole = b"".join(pending)
            if started:
                yield _record(whole, source, line)
            else:
                _check_preamble(whole, source)
            line += whole.count(b"\n") + started
            pending, started = [text], True
    if started:
        yield _record(b"".join(pending), source, line)
    else:
        _check_preamble(b"".join(pending), source)


def _check_preamble(text: bytes, source: Source) -> None:
    for number, line in enumerate(text.split(b"\n")):
        if line.strip() and not line.startswith(b";"):
            raise PossumError(
                f"{source.name}, line {number}: text before the first header; "
                "start each record with '>' in the first column"
            )


def format_fasta(name: str, description: str, letters: str) -> str:
    lines = [letters[start : start + 60] + "\n" for start in range(0, len(letters), 60)]
    return f">{name} {description}".rstrip() + "\n" + "".join(lines)
