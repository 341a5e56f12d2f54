"""Turns the lines of an annotation's tables into columns of numbers and text."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from possum.io.table import Table
from possum.io.tabular import uncell

_WHOLE = re.compile(r"(ali|env|hmm)_(from|to)|(protein|family)_length|start|end|domains")
_REAL = re.compile(r"(.*_)?score|(sequence_|domain_)?evalue|(protein|family)_coverage")
_PARSERS: dict[type, Callable[[str], Any]] = {
    int: lambda text: int(text) if text else None,
    float: lambda text: float(text) if text else None,
    bool: lambda text: text == "1",
    str: lambda text: uncell(text).encode(errors="replace").decode(),
}


def _type_of(title: str) -> type:
    """Return the type of the column that has this title."""
    if title == "rescued":
        return bool
    return int if _WHOLE.fullmatch(title) else float if _REAL.fullmatch(title) else str


def table_of(header: str, lines: Sequence[str]) -> Table:
    """Return the table that has this header line and these lines."""
    types = {title: _type_of(title) for title in header[:-1].split("\t")}
    rows = [line[:-1].split("\t") for line in lines]
    columns = {
        title: [_PARSERS[kind](row[place]) for row in rows]
        for place, (title, kind) in enumerate(types.items())
    }
    return Table(columns, types)
