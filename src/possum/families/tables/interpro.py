"""Reads InterPro's files, which put families into entries and give those names and GO terms."""

import re
from xml.etree import ElementTree

from possum.errors import PossumError
from possum.families.terms import Terms
from possum.io.streams import Source
from possum.io.text import text_lines

ENTRY = re.compile(r"IPR\d{6}")


def is_interpro_table(head: bytes) -> bool:
    """Return whether a file starts like entry.list, or has InterPro entries in column two."""
    return head.startswith(b"ENTRY_AC\t") or bool(re.search(rb"\A(.*\n)?\S+\tIPR\d{6}\s", head))


def terms_in_interpro_table(source: Source) -> dict[str, Terms]:
    """Return the InterPro entry of each row of a table, by the row's first cell.

    The entry's accession is in the first or second cell, and its type and name may follow.
    """
    found = {}
    for cells in (line.split("\t") for line in text_lines(source)):
        own = cells if ENTRY.fullmatch(cells[0]) else cells[1:]
        if own and ENTRY.fullmatch(own[0]):
            entry, type, name = [*own, "", ""][:3]
            found[cells[0]] = Terms(interpro=entry, interpro_type=type, interpro_name=name)
    return found


def terms_in_interpro_xml(source: Source) -> dict[str, Terms]:
    """Return the entries of interpro.xml, by the accessions of their member families."""
    found: dict[str, Terms] = {}
    try:
        for _, entry in ElementTree.iterparse(source):
            if entry.tag != "interpro":
                continue
            classes = (each.get("id", "") for each in entry.iterfind("class_list/classification"))
            terms = Terms(
                go_terms=tuple(name for name in classes if re.fullmatch(r"GO:\d{7}", name)),
                interpro=entry.get("id", ""),
                interpro_type=entry.get("type", ""),
                interpro_name=" ".join(entry.findtext("name", "").split()),
            )
            found |= {own.get("dbkey", ""): terms for own in entry.iterfind("member_list/db_xref")}
            entry.clear()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise PossumError(f"{source.name}: bad XML ({error}); download it again") from None
    return found
