"""Reads the sequences of alignments, without their gaps, as HMMER does when it searches them.

Easel's own readers are not used, because several write out of bounds on a damaged file.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import product

from possum.errors import PossumError
from possum.io.sniff import Kind, kind_of, wrong_kind
from possum.io.streams import Source
from possum.io.text import decode, head_as_text, text_chunks
from possum.sequences.fasta import IGNORED, Record, fasta_passages, records_in

LARGEST_ALIGNMENT = 1 << 30
_GAPS = b"-._~"

Lines = Iterator[tuple[int, bytes]]


def _likely_format(head: bytes) -> str | None:
    """Return the alignment format that a file's first bytes suggest, or None."""
    if (kind := kind_of(head)) in (Kind.STOCKHOLM, Kind.CLUSTAL):
        return kind.name.lower()
    text = head_as_text(head)
    if re.match(rb"\s*\d+[ \t]+\d+[ \t]*\n", text):
        return "phylip"
    is_selex = re.match(rb"(\s*+#.*\n)*+\s*\S+[ \t]+[A-Za-z.*~_-]+[ \t]*\n", text)
    return "selex" if is_selex else None


def _lines(source: Source) -> Lines:
    """Yield the number and the text of each line that is not blank.

    Raises PossumError past 1 GB, because all rows are held in memory until an alignment ends.
    """
    number = size = 0
    for chunk in text_chunks(source):
        if (size := size + len(chunk)) > LARGEST_ALIGNMENT:
            raise PossumError(f"{source.name}: an alignment over 1 GB; save its proteins as FASTA")
        for line in chunk.split(b"\n")[:-1]:
            number += 1
            if line.strip():
                yield number, line


def _in_blocks(lines: Lines, format: str, file: str) -> Iterator[Record]:
    """Yield the rows of a Stockholm, Clustal, SELEX or PSI-BLAST alignment, with their gaps.

    In these file formats, each line has a name and the next part of that name's row.
    """
    rows: dict[bytes, tuple[int, bytearray]] = {}
    notes: dict[tuple[bytes, bytes], bytes] = {}
    is_clustal, is_stockholm = format.startswith("clustal"), format in ("stockholm", "pfam")

    def records() -> Iterator[Record]:
        """Yield a record for each row of the current alignment."""
        for name, (line, letters) in rows.items():
            description, accession = (decode(notes.get((name, tag), b"")) for tag in (b"DE", b"AC"))
            yield Record(decode(name), description, bytes(letters), line - 1, accession)

    for count, (number, line) in enumerate(lines):
        name, *rest = line.split(None, 3)
        if is_clustal and (count == 0 or line[:1].isspace()):  # the title, or conservation marks
            continue
        if name == b"#=GS" and len(rest) == 3:
            rows.setdefault(rest[0], (number, bytearray()))
            notes[rest[0], rest[1]] = rest[2]
        elif name == b"//":
            yield from records()
            rows, notes = {}, {}
        elif name.startswith(b">") or not (rest or name.startswith(b"#") or format == "selex"):
            raise PossumError(f"{file}, line {number}: not {format}; mend it, or name its format")
        elif not name.startswith(b"#"):
            rows.setdefault(name, (number, bytearray()))[1].extend(b"".join(rest))
    if is_stockholm and rows:
        raise PossumError(
            f"{file}, line {number}: the last alignment does not end in '//', "
            "so the file is truncated; download or copy it again"
        )
    yield from records()


def _phylip_rows(
    lines: list[bytes], count: int, width: int, layout: bytes, is_sequential: bool
) -> list[tuple[bytes, bytearray]]:
    """Return the name and the letters of each row, for one way to read a PHYLIP alignment.

    ``layout`` is the pattern that splits a row's first line into its name and its letters. The rows
    are interleaved unless ``is_sequential`` is set.
    """
    rows: list[tuple[bytes, bytearray]] = []
    for number, line in enumerate(lines):
        if not rows or (len(rows[-1][1]) >= width if is_sequential else number < count):
            name, line = re.findall(layout, line)[0]
            rows.append((b"_".join(name.split()), bytearray()))
        rows[-1 if is_sequential else number % count][1].extend(line.translate(None, IGNORED))
    return rows


def _phylip(numbered: Lines, format: str, file: str) -> list[Record]:
    """Return the rows of a PHYLIP alignment, in the first layout that fits its stated size.

    Raises PossumError if no layout fits.
    """
    header, *lines = [line for _, line in numbered] or [b""]
    if size := re.match(rb"\s*([1-9]\d{0,9})\s+(\d{1,9})\b", header):
        count, width = int(size[1]), int(size[2])
        # A name has ten columns, or else it ends at a blank.
        for layout, is_sequential in product(
            (rb"(.{0,10})(.*)", rb"\s*(\S*)(.*)"), (format == "phylips", True)
        ):
            rows = _phylip_rows(lines, count, width, layout, is_sequential)
            if len(rows) == count and all(name and len(row) == width for name, row in rows):
                return [
                    Record(decode(name), "", bytes(row).replace(b"?", b""), 1) for name, row in rows
                ]
    raise PossumError(
        f"{file}, line 1: the rows do not fit PHYLIP's header; mend it, or name its format"
    )


def read_aligned(source: Source, format: str | None, expected: str) -> Iterator[Record]:
    """Return an iterator over an alignment's sequences, without their gaps.

    Without ``format``, the file format is guessed. If that fails, a PossumError names ``expected``.
    """
    if not (format := format or _likely_format(source.head)):
        raise wrong_kind(source, expected)
    records: Iterable[Record]
    if format in ("afa", "a2m"):
        records = records_in(fasta_passages(source, lambda start: False))
    else:
        read = _phylip if format.startswith("phylip") else _in_blocks
        records = read(_lines(source), format, source.name)
    dropped = _GAPS + b"Oo" if format == "a2m" else _GAPS  # A2M's O marks a free insertion
    return (row._replace(letters=row.letters.translate(None, dropped)) for row in records)
