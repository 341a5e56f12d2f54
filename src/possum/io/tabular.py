"""Reads text tables as people save them, and writes TSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterator
from contextlib import nullcontext

from possum.errors import PossumError, log
from possum.io.sniff import Kind, kind_of
from possum.io.streams import CHUNK, PathLike, Source, decode, open_source, text_chunks

NUMBER = re.compile(r"[+-]?(\d{1,30}[.,]?\d*|[.,]\d+)([eE](-\d{3}|[+-]?\d{1,2}))?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_FORMULA_STARTS = tuple('=+-@"')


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
                log.warning("%s: not UTF-8, so read as Latin-1: %s", source.name, line[:60])
            yield line


def read_table(
    path: PathLike | Source,
    expected: str,
    has_titles: bool = False,
    header: re.Pattern[str] | None = None,
) -> Iterator[tuple[str, list[str]]]:
    """Yield each row of a text table as its location ("file, line N") and its fields.

    Blank lines and comments are skipped, but a comment before the rows that matches ``header`` is
    yielded as a row. The first row decides the delimiter: tab, ';', ',' or space. With
    ``has_titles``, lines of titles may come first, and the first row with a tab or a number
    decides.

    Raises PossumError, which names ``expected``, if the file is of another known kind.
    """
    with nullcontext(path) if isinstance(path, Source) else open_source(path) as source:
        kind = kind_of(source.head)
        if kind not in (Kind.UNKNOWN, Kind.EMPTY):
            raise PossumError(
                f"{source.name}, line 1: expected {expected}, but it is {kind.value}; "
                "give a table saved as text"
            )
        is_settled = False
        for number, line in enumerate(_lines(source), 1):
            if is_header := bool(header and not is_settled and header.match(line)):
                line = re.sub(r"^(\W*?)#", r"\1", line)
            if not line.strip(" \t,;") or line.lstrip('"').startswith("#"):
                continue
            where = f"{source.name}, line {number}"
            if not is_settled:
                delimiter = next((mark for mark in "\t;," if mark in line), " ")
            try:
                fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise PossumError(f"{where}: {error}; save the table as plain text") from None
            if delimiter == " " or len(fields) == 1:
                fields = [field for field in fields if field] if delimiter == " " else line.split()
            if any(fields := [field.strip() for field in fields]):
                is_data = delimiter == "\t" or any(map(NUMBER.fullmatch, fields[1:]))
                is_settled |= is_data or is_header or not has_titles
                yield where, fields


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
        while chunk := source.read(CHUNK):
            end = end[-CHUNK:] + chunk
    *whole, last = end.replace(b"\0", b"").replace(b"\r", b"\n").split(b"\n")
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
