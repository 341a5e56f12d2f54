"""Formats the columns of GFF3, and splits a GFF file at its FASTA part."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain
from urllib.parse import quote

from possum.errors import PossumError
from possum.io.streams import Source
from possum.io.text import LINE_TOO_LONG, LONGEST_LINE, text_stream

GFF_HEADER = "##gff-version 3\n"
_RESERVED = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029%;=&,]")


def sequence_id(name: str) -> str:
    """Return a sequence's name, percent-encoded for GFF3's first column."""
    return quote(name, safe=".:^*$@!+_?-|")


def escaped(value: str) -> str:
    """Return a value with control characters and GFF3's reserved characters percent-encoded."""
    return _RESERVED.sub(lambda reserved: quote(reserved[0]), value)


def attributes(**values: str) -> str:
    """Return GFF3's ninth column for these attributes, without the empty ones."""
    return ";".join(f"{key}={escaped(value)}" for key, value in values.items() if value)


class GffParts:
    """Splits a GFF file at its FASTA part. Read all ``lines`` first, and then ``fasta`` is set.

    That has the FASTA part in chunks, because its lines may be whole chromosomes, or is None.
    """

    def __init__(self, source: Source) -> None:
        self._source, self.line_count = source, 0
        self.fasta: Iterator[bytes] | None = None

    def lines(self) -> Iterator[bytes]:
        """Yield the lines before the FASTA part, without their ends."""
        chunks, rest = text_stream(self._source), bytearray()
        for chunk in chunks:
            if rest and b"\n" not in chunk:
                rest += chunk
                if len(rest) > LONGEST_LINE:
                    where = f"{self._source.name}, line {self.line_count + 1}"
                    raise PossumError(f"{where}: {LINE_TOO_LONG}")
                continue
            table, mark, fasta = (b"\n" + rest + chunk).partition(b"\n>")
            *lines, rest[:] = (table + mark[:1]).split(b"\n")[1:]
            self.line_count += len(lines)
            yield from lines
            if mark:
                self.fasta = chain([b">", fasta], chunks)
                return

    def skip_to_fasta(self) -> Iterator[bytes] | None:
        """Skip the lines, and return ``fasta``."""
        deque(self.lines(), 0)
        return self.fasta
