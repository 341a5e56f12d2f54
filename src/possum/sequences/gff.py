"""Escapes text for the columns of a GFF3 file."""

import re
from urllib.parse import quote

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
