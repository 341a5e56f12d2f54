"""Cuts HMM files into pieces of whole models, which threads can parse independently.

One thread cuts for all the others, so this code copies and scans as little as it can.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.families.hmm_records import damaged_record, read_record
from possum.io import streams
from possum.io.sniff import Kind, kind_of
from possum.io.streams import Source
from possum.io.text import LINE_TOO_LONG, LONGEST_LINE, text_stream

END_OF_MODEL = re.compile(rb"\n[ \t]*//(?:[ \t#].*)?(?=\n)")
_PLAIN_END = b"\n//\n"
_LARGEST_MODEL = 100 << 20  # twice the text of 100,000 columns


@dataclass
class HmmFile:
    """Holds an HMM file's name and format, and how far it has been parsed."""

    name: str
    is_binary: bool
    places: int = 0  # the lines, or binary models, in the pieces that have been parsed


class Piece(NamedTuple):
    """Holds consecutive models of one HMM file, not yet parsed."""

    file: HmmFile
    data: memoryview


@dataclass
class OverLimitError(Exception):
    """Reports a line or a model that is too long, before its line number is known.

    The number is known only when the earlier pieces have been parsed. ``lines_ahead`` counts from
    the end of those pieces.
    """

    file: HmmFile
    lines_ahead: int
    problem: str

    def worded(self) -> PossumError:
        """Return the error for the user. Call this once the earlier pieces have been parsed."""
        line = max(1, self.file.places + self.lines_ahead)
        return PossumError(f"{self.file.name}, line {line}: {self.problem}")


def _first_and_last_end(text: bytes) -> tuple[int, int] | None:
    """Return the offsets just after the first and the last ``//`` line, or None without one.

    Lines with blanks or a comment around the ``//`` count only if the text has no bare one.
    """
    if (first := text.find(_PLAIN_END)) >= 0:
        return first + len(_PLAIN_END), text.rfind(_PLAIN_END) + len(_PLAIN_END)
    ends = [match.end() + 1 for match in END_OF_MODEL.finditer(text)]
    return (ends[0], ends[-1]) if ends else None


def _check_limits(file: HmmFile, unfinished: bytearray) -> None:
    """Raise OverLimitError if the unfinished model, or its last line, has grown too long."""
    if len(unfinished) - unfinished.rfind(b"\n") - 1 > LONGEST_LINE:
        raise OverLimitError(file, unfinished.count(b"\n") + 1, LINE_TOO_LONG)
    if len(unfinished) > _LARGEST_MODEL:
        problem = "a model is over the limit of 100,000 columns, or lacks its '//'"
        raise OverLimitError(file, 0, f"{problem}; mend or remove it")


def _text_pieces(source: Source, file: HmmFile) -> Iterator[memoryview]:
    """Yield a text file in pieces that end after a ``//`` line, and last whatever is left."""
    unfinished = bytearray()
    for text in text_stream(source):
        view, last = memoryview(text), 0
        if ends := _first_and_last_end(text):
            first, last = ends
            if unfinished:
                unfinished += view[:first]
                yield memoryview(unfinished)
                yield view[first:last]
                unfinished = bytearray()
            else:
                yield view[:last]
        unfinished += view[last:]
        _check_limits(file, unfinished)
    yield memoryview(unfinished)


def _read_on(chunk: io.BytesIO, source: Source, size: int) -> bytes:
    """Read ``size`` bytes from the chunk, and go on in the source where the chunk ends."""
    first = chunk.read(size)
    return first + source.read(size - len(first))


def _binary_pieces(source: Source) -> Iterator[memoryview]:
    """Yield a binary file in pieces of whole records, and raise PossumError at a damaged record."""
    models = 0
    while data := source.read(streams.CHUNK):
        chunk = io.BytesIO(data)
        while rest := memoryview(data)[chunk.tell() :]:
            size, count = _native.measure_records(rest)
            if count:
                chunk.seek(size, io.SEEK_CUR)
                yield rest[:size]
            else:  # the next record goes on past the chunk, or is unusual
                try:
                    yield memoryview(read_record(partial(_read_on, chunk, source)))
                except ValueError:
                    raise damaged_record(f"{source.name}, model {models + 1}") from None
            models += count or 1


def pieces_of(source: Source) -> Iterator[Piece]:
    """Yield a text or binary HMM file in pieces.

    Each piece holds whole models, unless the file ends within a model.
    """
    file = HmmFile(source.name, kind_of(source.head) is Kind.BINARY_HMM)
    pieces = _binary_pieces(source) if file.is_binary else _text_pieces(source, file)
    return (Piece(file, data) for data in pieces if data)
