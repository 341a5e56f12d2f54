"""Reads any table that has a column of families, and columns with their functions."""

import re

from possum.errors import PossumError, log
from possum.families.terms import EC_NUMBER, GO_TERM, Terms
from possum.io.streams import Source
from possum.io.text import decode
from possum.io.titles import OPENING_ROWS, Chosen, TitledTable, meanings_of

_TITLES = {
    "family": r"knum|ko|phrog|pfam|(hmm|family|model|profile|group)?(name|id|acc|accession)?",
    "product": r"product(name)?|annot|consensusfunctionaldescription",  # PHROGs' and VOGDB's too
    "gene_symbol": r"genesymbol",
    "ec_numbers": r"ec(numbers?)?",
    "go_terms": r"go(terms?)?",
}


def is_table_of_functions(head: bytes, chosen: Chosen) -> bool:
    """Return whether a file's first bytes hold the column titles of a table of functions.

    NCBI's table has such titles too, but does not count, because it also says which products may be
    used for naming.
    """
    lines = decode(head).splitlines()[:OPENING_ROWS]
    if any("for_naming" in line or line.startswith("!") for line in lines):
        return False
    rows = (re.split(r"[\t,;]", line) for line in lines)
    known = (meanings_of(titles, _TITLES, chosen).keys() for titles in rows if titles[1:])
    return any(meanings - {"family", "skip"} for meanings in known)


def _found(pattern: re.Pattern[str], text: str, where: str, example: str) -> tuple[str, ...]:
    """Return the distinct matches in a cell, or raise PossumError if it has text but no match."""
    if text and not pattern.search(text):
        raise PossumError(f"{where}: cannot read {text[:40]!r}; write it as in {example}")
    return tuple(dict.fromkeys(pattern.findall(text)))


def terms_in_table_of_functions(source: Source, chosen: Chosen) -> tuple[dict[str, Terms], str]:
    """Return a table's terms by family, and a line on how its columns were read.

    Rows of the same family are merged, with a warning if their products differ. Raise PossumError
    if a column is in doubt, or a row has no family, or an unreadable EC number or GO term.
    """
    table = TitledTable(source, "a table of functions", _TITLES, chosen)
    table.require(family="the families")
    table.refuse_doubles("family")
    found: dict[str, Terms] = {}
    for row in table:
        family, product, symbol, ec, go = (table.value(row, meaning) for meaning in _TITLES)
        where = row.where
        if not family:
            raise PossumError(f"{where}: names no family; put its name in that column")
        ec_numbers = _found(EC_NUMBER, ec, where, "1.1.1.1 or 2.7.-.-")
        terms = Terms(product, symbol, ec_numbers, _found(GO_TERM, go, where, "GO:0005524"))
        if product and (earlier := found.get(family)) and earlier.product not in ("", product):
            log.warning("%s: %s has another product above, which is kept", where, family)
        found[family] = found.get(family, Terms()).joined(terms)
        if family.isdecimal():  # PHROGs' table has 1 under the title phrog, for phrog_1
            found[f"{table.title(table.places['family'][0])}_{family}"] = found[family]
    return found, str(table)
