"""Reads text tables as people save them, and writes TSV that is safe to open in a spreadsheet."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from itertools import chain, islice
from typing import NamedTuple

from possum.errors import PossumError, log
from possum.io.sniff import Kind, kind_of
from possum.io.streams import CHUNK, PathLike, Source, open_source
from possum.io.text import decode, text_chunks, text_stream

NUMBER = re.compile(r"[+-]?(\d{1,30}[.,]?\d*|[.,]\d+)([eE](-\d{3}|[+-]?\d{1,2}))?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_FORMULA_STARTS = tuple('=+-@"')
_COMMENT = re.compile(r'"?#')
_LINES_TO_TELL = 200  # from which the delimiter is chosen


def cell(text: str) -> str:
    """Return text as a safe TSV cell, with spaces in place of control characters.

    Text that a spreadsheet would take for a formula or a quoted cell gets a leading apostrophe.
    """
    if not text.isprintable():  # a quicker test than the pattern's
        text = _CONTROLS.sub(" ", text)
    return "'" + text if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def uncell(text: str) -> str:
    """Return a TSV cell's text without the apostrophe that ``cell`` may have put before it."""
    guarded = text.startswith("'") and text.lstrip("' ").startswith(_FORMULA_STARTS)
    return text[1:] if guarded else text


def tsv_line(*values: object) -> str:
    """Return the values as one TSV line with its line feed. Strings are escaped by ``cell``."""
    return "\t".join([cell(v) if isinstance(v, str) else str(v) for v in values]) + "\n"


def _lines(source: Source) -> Iterator[str]:
    """Yield a table's decoded lines, and warn once if they are not UTF-8.

    A guessed encoding matters here, because a table's words are names that must match.
    """
    has_warned = False
    for chunk in text_chunks(source):
        for raw in chunk.split(b"\n")[:-1]:
            line = decode(raw)
            if not has_warned and line.encode() != raw:
                has_warned = True
                log.warning("%s: not UTF-8, so read as Windows-1252: %s", source.name, line[:60])
            yield line


class Row(NamedTuple):
    """Holds a table's row: its place for messages, its cells, and whether it is a comment."""

    where: str
    cells: list[str]
    is_comment: bool = False


def _delimiter(lines: list[str]) -> str:
    """Return the one of tab, ';', ',' and space that cuts the most lines into equally many cells.

    A tab is never part of a cell, so one tab between two cells decides.
    """
    rows = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    if any("\t" in line.strip() for line in rows):
        return "\t"

    def agreeing(delimiter: str) -> int:
        """Count the rows that have the commonest number of cells, if that is more than one."""
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            stripped = map(str.strip, rows)
            widths.update(
                map(len, csv.reader(stripped, delimiter=delimiter, skipinitialspace=True))
            )
        return max((count for width, count in widths.items() if width > 1), default=0)

    has_only_decimal_commas = not any(re.search(r"\D,|,\D", line) for line in rows)
    return max(";, " if has_only_decimal_commas else ",; ", key=agreeing)


def _rows(lines: Iterable[str], delimiter: str, file: str) -> Iterator[Row]:
    """Yield the rows and the comments among the lines. A quoted cell may hold line breaks."""
    numbered, has_met_delimiter = enumerate(lines, 1), False

    def cells_of(texts: Iterable[str], is_strict: bool = False) -> list[str]:
        """Return the cells of the first row in these lines."""
        rows = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=is_strict)
        return [" ".join(text.splitlines()).strip() for text in next(rows, [])]

    def noting(first: str, taken: list[str]) -> Iterator[str]:
        """Yield a line and any further ones that the parser asks for, and note them."""
        for line in chain([first], (line for _, line in numbered)):
            taken.append(line + "\n")
            yield taken[-1]

    for number, line in numbered:
        where, is_comment, taken = f"{file}, line {number}", _COMMENT.match(line), list[str]()
        try:
            if is_comment:
                cells = cells_of([line.replace("#", "", 1)])
            else:
                cells = cells_of(noting(line, taken))
            if taken[1:]:  # a stray quote would swallow the rows after it
                cells_of(taken, is_strict=True)
        except csv.Error as error:
            problem = "a quote is never closed" if taken[1:] else error
            raise PossumError(f"{where}: {problem}; mend it, and save the table as text") from None
        if delimiter == " ":
            cells = [*filter(None, cells)]
        elif len(cells) == 1 and has_met_delimiter and '"' not in line:
            cells = cells[0].split()  # a row that was typed in with blanks
        has_met_delimiter |= not is_comment and any(cells[1:])
        if any(cells):
            yield Row(where, cells, bool(is_comment))


def rows_and_comments(path: PathLike | Source, expected: str) -> Iterator[Row]:
    """Yield the rows and the comments of a text table, which has one delimiter throughout.

    Raises PossumError, which names ``expected``, if the file is of another known kind.
    """
    with nullcontext(path) if isinstance(path, Source) else open_source(path) as source:
        kind = kind_of(source.head)
        if kind not in (Kind.UNKNOWN, Kind.EMPTY):
            raise PossumError(
                f"{source.name}, line 1: expected {expected}, but it is {kind.value}; "
                "give a table saved as text"
            )
        lines = _lines(source)
        opening = [*islice(lines, _LINES_TO_TELL)]
        yield from _rows(chain(opening, lines), _delimiter(opening), source.name)


def read_table(path: PathLike | Source, expected: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each row of a table without titles, as its place ("file, line N") and its cells."""
    return (row[:2] for row in rows_and_comments(path, expected) if not row.is_comment)


def check_last_row(path: PathLike, must_be_whole: bool = False) -> None:
    """Warn or raise if a table's last row has no line end, and so may be cut short.

    Tables that are written by hand often lack the line end, so by default there is only a warning,
    and only if the row also has fewer cells than the row before. With ``must_be_whole``, a missing
    line end alone gets the warning, and missing cells as well raise PossumError.
    """
    with open_source(path) as source:
        if kind_of(source.head) in (Kind.TAR, Kind.INTERPRO):
            return
        end = b""
        for chunk in text_stream(source, last_end=b""):
            end = end[-CHUNK:] + chunk
    *whole, last = end.split(b"\n")
    lacks_cells = last.count(b"\t") < next((x.count(b"\t") for x in reversed(whole) if x), 0)
    if last.strip() and lacks_cells and must_be_whole:
        raise PossumError(f"{source.name}: its last row is cut short; download it again")
    if last.strip() and (lacks_cells or must_be_whole):
        log.warning("%s: its last row has no line end, so it may be cut short", source.name)


def number_in(text: str, where: str, what: str) -> float:
    """Parse a finite number, which may have a decimal comma.

    For other text, raises a PossumError that names the location ``where`` and asks for ``what``.
    """
    if not NUMBER.fullmatch(text):
        raise PossumError(f"{where}: {text[:40]!r} is not a number; give the {what}")
    return float(text.replace(",", "."))
