"""Reads and writes FASTA."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.io.streams import Source
from possum.io.text import decode, text_stream
from possum.sequences.genes import Gene

IGNORED = b" \t\n\v\f0123456789"
LONGEST_HEADER = 16 << 20
_LARGE_RECORD = 1 << 20
# HMMER ends a description at a control-A, which joins the titles in NCBI's nr.
_HEADER = re.compile(rb"[ \t]*(\S*)[ \t]*([^\x01]*)")


class Record(NamedTuple):
    """Holds a sequence as its file has it. ``letters`` may hold line ends, spaces and numbers."""

    name: str
    description: str
    letters: bytes
    line: int
    accession: str = ""
    gene: Gene | None = None
    gene_name: str = ""
    problems: tuple[str, ...] = ()  # of a protein that was translated from a gene
    transcript: str = ""  # its ID in the annotation
    calling_notes: str = ""  # of a gene that possum called, as in partial=01;transl_table=11


class Passage(NamedTuple):
    """Holds a run of whole FASTA records as text, with its file and its first line's number.

    Only the first passage of a file can have text before the records.
    """

    text: bytes
    file: str
    line: int


def _is_too_long(text: bytes, where: str) -> bool:
    """Tell from the start of a large record whether it has more letters than a protein may have.

    Raises PossumError if the header is too long, or the record is nearly all blanks or gaps.
    """
    header, _, letters = text.partition(b"\n")
    if len(header) > LONGEST_HEADER:
        raise PossumError(
            f"{where}: a header is longer than the limit of {LONGEST_HEADER >> 20} MB; shorten it"
        )
    if len(letters.translate(None, IGNORED + b"-.")) > _native.LONGEST_SEQUENCE:
        return True
    if len(letters) > LONGEST_HEADER:
        raise PossumError(f"{where}: a record is nearly all blanks or gaps; mend or remove it")
    return False


def fasta_passages(
    source: Source, is_wanted_whole: Callable[[bytes], bool] = lambda start: True
) -> Iterator[Passage]:
    """Yield a FASTA file's text in passages of whole records.

    A record that is too long for a protein is cut short to save memory, unless ``is_wanted_whole``
    returns True for its start. What is kept is still too long, so later checks see that.
    """
    line, dropped_lines, at_line_start = 1, 0, True
    pending: list[bytes] = []
    keeps: bool | None = None  # whether to keep the rest of an overlong record; None for others
    for chunk in text_stream(source):
        if keeps is False:
            end = (chunk + b">").index(b">")
            dropped_lines, chunk = dropped_lines + chunk.count(b"\n", 0, end), chunk[end:]
            at_line_start = True
        last_header = chunk.rfind(b"\n>") + 1
        if last_header or (at_line_start and chunk.startswith(b">")):
            if keeps is False:
                yield Passage(b"".join([*pending, b"\n"]), source.name, line)
                line += dropped_lines + sum(piece.count(b"\n") for piece in pending)
                pending, dropped_lines = [], 0
            text, pending, keeps = b"".join([*pending, chunk[:last_header]]), [], None
            yield Passage(text, source.name, line)
            line += text.count(b"\n")
        if chunk:
            pending.append(chunk[last_header:])
            at_line_start = chunk.endswith(b"\n")
        if keeps is None and sum(map(len, pending)) > _LARGE_RECORD:
            pending = [b"".join(pending)]
            if _is_too_long(pending[0], f"{source.name}, line {line}"):
                keeps = is_wanted_whole(pending[0])
    yield Passage(b"".join([*pending, b"\n" if keeps is False else b""]), source.name, line)


def _check_preamble(text: bytes, file: str) -> None:
    """Raise PossumError unless the text before the first header is only blanks and comments."""
    for number, line in enumerate(text.split(b"\n")):
        if line.strip() and not line.startswith((b";", b"#")):
            raise PossumError(
                f"{file}, line {number}: text before the first header; "
                "start each record with '>' in the first column"
            )


def _records(text: bytes, file: str, line: int) -> Iterator[Record]:
    """Yield the records in the text that follows a '>' at the start of a line.

    As in HMMER, a '>' among the letters starts another record, because `cat` leaves that after a
    file without a final line end. Raises PossumError for a header without a usable name.
    """
    start = 0
    while start <= len(text):
        end = _place(text, b"\n", start)
        stop = _place(text, b">", end)
        name, description = _HEADER.match(text, start, end).groups()  # type: ignore[union-attr]
        if not name or b"\0" in text[start:end]:
            raise PossumError(f"{file}, line {line}: a header has no usable name; give it one")
        yield Record(decode(name), decode(description), text[end + 1 : stop], line)
        line, start = line + text.count(b"\n", start, stop), stop + 1


def _place(text: bytes, mark: bytes, start: int) -> int:
    """Return the index of the first ``mark`` from ``start`` on, or the text's length if none."""
    return text.find(mark, start) % (len(text) + 1)


def records_in(passages: Iterable[Passage]) -> Iterator[Record]:
    """Yield the FASTA records in the passages, or raise PossumError for a malformed one."""
    for text, file, line in passages:
        preamble, *records = re.sub(rb"\A(\s*\n)[ \t]+>", rb"\1>", b"\n" + text[:-1]).split(b"\n>")
        _check_preamble(preamble, file)
        line += preamble.count(b"\n")
        for record in records:
            yield from _records(record, file, line)
            line += record.count(b"\n") + 1


def read_fasta(source: Source) -> Iterator[Record]:
    """Return an iterator over a FASTA file's records, each whole however long it is."""
    return records_in(fasta_passages(source))


def format_fasta(name: str, description: str, letters: str) -> str:
    """Return the text of one FASTA record, with 60 letters to a line."""
    lines = [letters[start : start + 60] + "\n" for start in range(0, len(letters), 60)]
    return f">{name} {description}".rstrip() + "\n" + "".join(lines)
