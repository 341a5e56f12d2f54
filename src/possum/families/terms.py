"""Reads the terms that curators give a family: a product, a gene symbol, EC numbers, GO terms."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from possum.io.streams import Source
from possum.io.text import text_lines

EC_NUMBER = re.compile(r"\d+(?:\.(?:n?\d+|-)){3}")
GO_TERM = re.compile(r"GO:\d{7}")
# NCBI's and JCVI's types of family, starting with those that say most about a protein.
_TYPES = [
    ["exception"],
    ["equivalog", "hypoth_equivalog"],
    ["equivalog_domain", "hypoth_equivalog_domain"],
    ["paralog"],
    ["paralog_domain"],
    ["subfamily"],
    ["PfamEq"],
    ["PfamAutoEq"],
    ["superfamily"],
    ["subfamily_domain"],
    ["domain"],
    ["signature"],
    ["repeat"],
]
_RANK_OF_TYPE = {name: rank for rank, names in enumerate(_TYPES) for name in names}
# In families of these types all members do the same job, so TIGRFAM lets them name a protein.
_NAMING_TYPES = (*_TYPES[0], *_TYPES[1])
# What NCBI and VOGDB put before a product, to say where they have it from.
_PREFIX = re.compile(
    r"^(?:(?:JCVI|NCBIFAM|NCBIfam|Pfam|NCBI Protein Cluster \(PRK\)): |REFSEQ |(?:sp|tr)\|\S+ )+"
)
_SAYS_NOTHING = re.compile(
    r"(?i)((conserved|putative|predicted|probable|possible|expressed|hypothetical|unknown|unnamed"
    r"|uncharacteri[sz]ed|unannotated|undefined|unassigned|novel|protein|product|gene|orf|cds"
    r"|function|annotation|of|with|no|not|none|null|n/?a|available|partial|family|domain"
    r"|containing|LOC\d+|isoform|X\d+)( |$))*"
)


def says_nothing(product: str) -> bool:
    """Tell whether a product names no function, such as "protein of unknown function".

    A locus tag may follow such words.
    """
    plain = re.sub(r"(?i)(?<= protein) \w+_\w*\d$", "", _PREFIX.sub("", product.strip()))
    words = " ".join(re.split(r"[\s_,.;:()-]+", plain)).strip()
    return bool(_SAYS_NOTHING.fullmatch(words))


class Terms(NamedTuple):
    """Holds what curators say about the function of a family's members, and its InterPro entry.

    Only a family that is marked as fit for naming proteins has a product and a gene symbol.
    """

    product: str = ""
    gene_symbol: str = ""
    ec_numbers: tuple[str, ...] = ()
    go_terms: tuple[str, ...] = ()
    family_type: str = ""
    interpro: str = ""  # the accession of the InterPro entry that the family belongs to
    interpro_type: str = ""
    interpro_name: str = ""

    @property
    def precedence(self) -> int:
        """Return the rank of the family's type. The hit with the lowest rank names a protein."""
        return _RANK_OF_TYPE.get(self.family_type, len(_TYPES))

    def without_prefix(self) -> "Terms":
        """Return the terms without the name of a source before the product, such as "JCVI: "."""
        return self._replace(product=_PREFIX.sub("", self.product)) if self.product else self

    def joined(self, other: "Terms") -> "Terms":
        """Return these terms merged with ``other``, with the EC numbers and GO terms of both.

        Where both have a single value, this one's wins. But if only ``other`` has a real product,
        its gene symbol and family type win too.
        """
        is_better = not self.product or says_nothing(self.product) > says_nothing(other.product)
        named = other if other.product and is_better else self
        return named._replace(
            gene_symbol=named.gene_symbol or self.gene_symbol or other.gene_symbol,
            family_type=named.family_type or self.family_type or other.family_type,
            interpro=self.interpro or other.interpro,
            interpro_type=self.interpro_type or other.interpro_type,
            interpro_name=self.interpro_name or other.interpro_name,
            ec_numbers=tuple(dict.fromkeys(self.ec_numbers + other.ec_numbers)),
            go_terms=tuple(dict.fromkeys(self.go_terms + other.go_terms)),
        )


def terms_in_row(cells: Mapping[str, str]) -> Terms:
    """Return the terms in a row of a table of thresholds, whose cells are given by their role.

    They come from NCBI's columns, and from the end of KOfam's definition: ``[EC:1.1.1.1 1.1.1.2]``.
    """
    is_for_naming = cells["for_naming"].upper() in ("Y", "YES", "TRUE")
    numbers = f"{cells['ec_numbers']} {cells['description'].partition('[EC:')[2]}"
    return Terms(
        cells["product"] if is_for_naming else "",
        cells["gene_symbol"] if is_for_naming else "",
        tuple(EC_NUMBER.findall(numbers)),
        tuple(GO_TERM.findall(cells["go_terms"])),
        cells["family_type"],
    )


def terms_in_info(source: Source) -> dict[str, Terms]:
    """Return the terms in one of TIGRFAM's INFO files, by the family's accession if it has one."""
    facts: dict[str, str] = {}
    for tag, *text in filter(None, map(str.split, text_lines(source))):
        facts[tag] = " ".join([*facts.get(tag, "").split(), *text])
    if "AC" not in facts:
        return {}
    is_for_naming = facts.get("IT") in _NAMING_TYPES
    terms = Terms(
        facts.get("DE", "") if is_for_naming else "",
        facts.get("GS", "") if is_for_naming else "",
        tuple(EC_NUMBER.findall(facts.get("EC", ""))),
        (),
        facts.get("IT", ""),
    )
    return {facts["AC"]: terms}


def is_go_mapping(head: bytes) -> bool:
    """Return whether a file's first bytes look like pfam2go, interpro2go or TIGRFAM's GO_LINK."""
    return bool(re.search(rb"(?m)^(\w+:\S+ .*> GO:|\S+\tGO:\d{7})", head))


def terms_in_go_mapping(source: Source) -> dict[str, Terms]:
    """Return the GO terms in pfam2go, interpro2go or GO_LINK, by accession.

    A term that a qualifier limits is left out.
    """
    mapped: dict[str, Terms] = {}
    for line in text_lines(source):
        words, found = line.split(), GO_TERM.findall(line)
        if found and not line.startswith(("!", "#")) and words[-1] in ("NULL", found[-1]):
            family = words[0].rpartition(":")[2]
            mapped[family] = mapped.get(family, Terms()).joined(Terms(go_terms=(found[-1],)))
    return mapped
