"""Turns hits and domains into columns of plain values, for data frames."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from possum.scoring.records import COORDINATES
from possum.search.hits import Hit

# Each column's title, and the attribute of a hit or a domain that fills it.
_OF_HIT = {
    "protein": "protein",
    "family": "family.name",
    "accession": "family.accession",
    "protein_length": "length",
    "family_length": "family.length",
    **{name: name for name in ("score", "bias", "evalue", "included", "domains_found")},
    "gene": "gene_name",
    "protein_description": "description",
    "family_description": "family.description",
}
_OF_DOMAIN = {
    **{f"domain_{name}": name for name in ("score", "bias", "included")},
    **{name: name for name in ("c_evalue", "i_evalue", *COORDINATES, "accuracy")},
}

TYPES: dict[str, type] = {
    **dict.fromkeys([*_OF_HIT, *_OF_DOMAIN], float),
    **dict.fromkeys(("protein", "family", "accession", "gene"), str),
    **dict.fromkeys(("protein_description", "family_description"), str),
    **dict.fromkeys(("protein_length", "family_length", "domains_found", *COORDINATES), int),
    **dict.fromkeys(("included", "domain_included"), bool),
}


def _columns(rows: Sequence[object], attributes: dict[str, str]) -> dict[str, list[Any]]:
    """Return, under each title in ``attributes``, that attribute's value in every row."""
    return {title: [*map(attrgetter(name), rows)] for title, name in attributes.items()}


def hit_columns(hits: Sequence[Hit]) -> dict[str, list[Any]]:
    """Return a table with a row for each hit, as a list of values under each column's title."""
    return _columns(hits, _OF_HIT)


def domain_columns(hits: Sequence[Hit]) -> dict[str, list[Any]]:
    """Return a table with a row for each reported domain: its hit's columns, then its own."""
    owners = [hit for hit in hits for _ in hit.domains]
    return hit_columns(owners) | _columns([d for hit in hits for d in hit.domains], _OF_DOMAIN)
