"""Reads any table that has a column of families, and columns with their functions."""

import re

from possum.errors import PossumError, log
from possum.families.terms import EC_NUMBER, GO_TERM, Terms
from possum.io.streams import Source
from possum.io.tabular import read_table, uncell

# What each column holds, by its title reduced to lower-case letters and digits.
_TITLES = {
    "family": r"(hmm|family|model|profile|group)?(name|id|accession)?",
    "product": r"product(name)?|annot|consensusfunctionaldescription",  # PHROGs' and VOGDB's too
    "gene_symbol": r"genesymbol",
    "ec_numbers": r"ec(numbers?)?",
    "go_terms": r"go(terms?)?",
}
_OPENING_LINES = 10  # the column titles must be within this many lines
_NOTHING = ("", "-", "NA")


def _columns(titles: list[str]) -> dict[str, int]:
    """Return the position of the first column for each role in ``_TITLES`` that the titles have."""
    plain = [re.sub(r"[^a-z0-9]", "", title.lower()) or "?" for title in titles]
    places = {
        role: next((n for n, title in enumerate(plain) if re.fullmatch(pattern, title)), -1)
        for role, pattern in _TITLES.items()
    }
    return {role: place for role, place in places.items() if place >= 0}


def is_table_of_functions(head: bytes) -> bool:
    """Return whether a file's first bytes hold the column titles of a table of functions.

    NCBI's table has such titles too, but does not count, because it also says which products may be
    used for naming.
    """
    lines = head.replace(b"\0", b"").decode(errors="replace").splitlines()[:_OPENING_LINES]
    if any("for_naming" in line or line.startswith("!") for line in lines):
        return False
    titles = (re.split(r"[\t,;]", line) for line in lines)
    return any(own[1:] and _columns(own).keys() - {"family"} for own in titles)


def _found(pattern: re.Pattern[str], text: str, where: str, example: str) -> tuple[str, ...]:
    """Return the distinct matches in a cell, or raise PossumError if it has text but no match."""
    if text and not pattern.search(text):
        raise PossumError(f"{where}: cannot read {text[:40]!r}; write it as in {example}")
    return tuple(dict.fromkeys(pattern.findall(text)))


def terms_in_table_of_functions(source: Source) -> dict[str, Terms]:
    """Return a table's terms by family, which is in the first free column unless a title says.

    Rows of the same family are merged, with a warning if their products differ. Raise PossumError
    if a row has no family, or an unreadable EC number or GO term.
    """
    header = re.compile(r'(?i)"?#.*[\t,;]"?(' + "|".join([*_TITLES.values()][1:]) + r"|\w+_\w+)")
    rows = read_table(source, "a table of functions", has_titles=True, header=header)
    titles = next((cells for _, cells in rows if _columns(cells).keys() - {"family"}), [""])
    columns = _columns(titles)
    columns.setdefault("family", min({*range(len(titles) + 1)} - {*columns.values()}))
    found: dict[str, Terms] = {}
    for where, cells in rows:
        given = {role: uncell(cells[n]) for role, n in columns.items() if n < len(cells)}
        family, product, symbol, ec, go = (
            "" if given.get(role, "") in _NOTHING else given[role] for role in _TITLES
        )
        if not family:
            raise PossumError(f"{where}: names no family; title that column family")
        ec_numbers = _found(EC_NUMBER, ec, where, "1.1.1.1 or 2.7.-.-")
        terms = Terms(product, symbol, ec_numbers, _found(GO_TERM, go, where, "GO:0005524"))
        if product and (earlier := found.get(family)) and earlier.product not in ("", product):
            log.warning("%s: %s has another product above, which is kept", where, family)
        found[family] = found.get(family, Terms()).joined(terms)
        if family.isdecimal():  # PHROGs' table has 1 under the title phrog, for phrog_1
            found[f"{titles[columns['family']]}_{family}"] = found[family]
    return found
