"""Reads and stores what a library keeps besides HMMs and cutoffs: clans, terms, lists, origin."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from possum.errors import PossumError, log, some_of
from possum.families.family import CUTOFFS, keys_of
from possum.families.tables.clans import Clans
from possum.families.tables.function_tables import (
    is_table_of_functions,
    terms_in_table_of_functions,
)
from possum.families.tables.interpro import (
    ENTRY,
    is_interpro_table,
    terms_in_interpro_table,
    terms_in_interpro_xml,
)
from possum.families.tables.thresholds import read_thresholds, terms_of_pfam
from possum.families.terms import Terms, is_go_mapping, terms_in_go_mapping, terms_in_info
from possum.io.sniff import Kind, kind_of
from possum.io.store import Store, StoreWriter
from possum.io.streams import open_source
from possum.io.text import head_as_text
from possum.io.titles import Chosen


def _is_share(value: Any) -> bool:
    """Return whether a value is a number from 0 to 1."""
    return type(value) in (int, float) and 0 <= value <= 1


def _is_evalue(value: Any) -> bool:
    """Return whether a value is a number over 0."""
    return type(value) in (int, float) and value > 0


# The options that a library may set where its user does not: a value's test, and what to give.
RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "cutoff": (CUTOFFS.__contains__, "ga, tc or nc"),
    "E": (_is_evalue, "a number over 0"),
    "Z": (("families",).__contains__, "families"),
    "overlaps": (("all", "none", "dbcan").__contains__, "all, none or dbcan"),
    "max_overlap": (_is_share, "a number from 0 to 1"),
    "min_coverage": (_is_share, "a number from 0 to 1"),
    "max_domain_evalue": (_is_evalue, "a number over 0"),
}
# Up to format 3, dbCAN was stored without these, and so lost hits that run_dbcan finds.
_RULES_THAT_DBCAN_LACKED = {"E": 1e-15, "Z": "families", "overlaps": "dbcan"}


class Origin(NamedTuple):
    """Says where a downloaded library is from. ``rules`` are the options its curators intend."""

    name: str = ""
    release: str = ""
    source: str = ""
    rules: Mapping[str, Any] = {}

    @classmethod
    def read(cls, store: Store) -> "Origin":
        """Return the origin that a library's store records, which is empty unless downloaded.

        A dbCAN library up to format 3 also gets the rules that it was stored without.
        """
        with store.reading():
            name, release, source, rules = store.facts.get("origin") or cls()
            if not all(RULES[key][0](value) for key, value in dict(rules).items()):
                raise ValueError("one of its rules has an impossible value")
            lacked = _RULES_THAT_DBCAN_LACKED if name == "dbcan" and store.version <= 3 else {}
            return cls(str(name), str(release), str(source), dict(rules) | lacked)

    def z_of(self, families: int) -> int | None:
        """Return the Z for E-values if the rules set it to the number of families, else None."""
        return families if self.rules.get("Z") else None


@dataclass
class Curation:
    """Holds a library's clans, its families' terms, and its named lists of families.

    ``terms_of_others`` has the terms that NCBI's table gives to Pfam's families.
    """

    clans: Clans = field(default_factory=Clans)
    terms: dict[int, Terms] = field(default_factory=dict)  # by family
    lists: dict[str, tuple[str, ...]] = field(default_factory=dict)
    terms_of_others: dict[str, Terms] = field(default_factory=dict)  # by accession, without version

    def write(self, store: StoreWriter) -> None:
        """Add the curation to a store as an array of JSON, which a search reads only if needed."""
        clans = self.clans
        parts = {
            "clans": [clans.by_family, sorted(map(sorted, clans.nested)), clans.types],
            "terms": list(self.terms.items()),
            "lists": self.lists,
            "terms_of_others": self.terms_of_others,
        }
        store.add("curation", np.frombuffer(json.dumps(parts).encode(), np.uint8))

    @classmethod
    def read(cls, store: Store) -> "Curation":
        """Return the curation in a library's store, which is empty before format 3."""
        if "curation" not in store.names():  # before format 3
            return cls()

        def texts(given: Sequence[object]) -> tuple[str, ...]:
            """Return a JSON list as a tuple of strings."""
            return tuple(map(str, given))

        def mapping(given: Mapping[str, object]) -> dict[str, str]:
            """Return a JSON object as a dictionary of strings."""
            return {key: str(value) for key, value in dict(given).items()}

        def terms(row: Sequence[Any]) -> Terms:
            """Return a JSON list as ``Terms``."""
            product, symbol, ec, go, *later = row  # format 3 has only the type there
            return Terms(str(product), str(symbol), texts(ec), texts(go), *texts(later))

        with store.reading():
            parts = json.loads(store.array("curation", np.uint8, (-1,)).tobytes())
            by_family, nested, types = parts["clans"]
            return cls(
                Clans(
                    mapping(by_family), {frozenset(texts(pair)) for pair in nested}, mapping(types)
                ),
                {int(family): terms(row) for family, row in parts["terms"]},
                {name: texts(members) for name, members in dict(parts["lists"]).items()},
                {key: terms(row) for key, row in parts.get("terms_of_others", {}).items()},
            )


class TermTable(NamedTuple):
    """Holds the terms that one file gives, by family name, accession or InterPro entry.

    An optional table that fits none of the families gets a warning instead of an error.
    """

    path: str
    by_name: dict[str, Terms]
    is_optional: bool = False
    columns: str = ""  # how its columns were read, if it has titles


def _term_rows(
    path: str, is_downloaded: bool, chosen: Chosen, columns: list[str]
) -> Iterator[dict[str, Terms]]:
    """Recognise a path's file format, and yield the terms by name of each file at the path.

    A folder or a tar archive is taken to hold TIGRFAM's INFO files. For a table with titles, a line
    on how its columns were read is added to ``columns``.
    """
    from possum.families.sources import archive_members, folder_members

    if os.path.isdir(path):
        yield from (terms_in_info(s) for s in folder_members(path) if ".INFO" in s.name.upper())
        return
    with open_source(path) as source:
        kind, head = kind_of(source.head), head_as_text(source.head)
        if kind is Kind.TAR:
            yield from map(terms_in_info, archive_members(source, is_downloaded))
        elif head.startswith((b"ID  ", b"AC  ")):
            yield terms_in_info(source)
        elif kind is Kind.INTERPRO:
            yield terms_in_interpro_xml(source)
        elif is_table_of_functions(head, chosen):
            terms, how = terms_in_table_of_functions(source, chosen)
            columns.append(how)
            yield terms
        elif is_interpro_table(head):
            yield terms_in_interpro_table(source)
        elif is_go_mapping(head):
            yield terms_in_go_mapping(source)
        else:
            try:
                rows, how = read_thresholds(source, chosen)
            except PossumError as error:
                remedy = "a table of your own needs a column product, ec_numbers or go_terms"
                raise PossumError(f"{error} (if it is no table of thresholds: {remedy})") from None
            columns.append(how)
            yield terms_of_pfam(rows) | {name: row.terms for name, row in rows.items()}


def read_terms(path: str, is_downloaded: bool = False, chosen: Chosen | None = None) -> TermTable:
    """Read the terms in a file, folder or tar archive. Raise PossumError if there are none."""
    columns: list[str] = []
    files = _term_rows(path, is_downloaded, chosen or {}, columns)
    by_name = {name: terms for rows in files for name, terms in rows.items()}
    if not any(map(any, by_name.values())):
        raise PossumError(
            f"{path}: holds no product, EC number or GO term; "
            "give a table with the columns family and product, or a publisher's own"
        )
    return TermTable(path, by_name, columns="".join(columns))


def terms_by_family(
    labels: Sequence[tuple[str, str, str]], tables: Sequence[TermTable]
) -> dict[int, Terms]:
    """Return the terms of all tables merged, by the number of each family that has any.

    Tables of InterPro's entries come last, once the families' entries are known. Raise PossumError
    if a table fits none of the families, or only warn if that table is optional.
    """

    def is_of_entries(table: TermTable) -> bool:
        """Return whether a table is by InterPro entry rather than by family."""
        return all(map(ENTRY.fullmatch, table.by_name))

    joined: dict[int, Terms] = {}
    for path, by_name, is_optional, _ in sorted(tables, key=is_of_entries):
        is_used = False
        for number, (name, accession, _) in enumerate(labels):
            keys = *keys_of(name, accession), joined.get(number, Terms()).interpro
            if key := next((key for key in keys if key in by_name), None):
                is_used = True
                joined[number] = joined.get(number, Terms()).joined(by_name[key])
        if not is_used and is_optional:
            log.warning("going on without %s, which has none of the families", Path(path).name)
        elif not is_used and is_of_entries(TermTable(path, by_name)):
            raise PossumError(f"{path}: does not say which families an entry has; add interpro.xml")
        elif not is_used:
            raise PossumError(
                f"{path}: has {some_of([*by_name], 3)}, but none of the families, such as "
                f"{labels[0][0]}; give the table that belongs to them"
            )
    return {number: terms for number, terms in joined.items() if any(terms)}
