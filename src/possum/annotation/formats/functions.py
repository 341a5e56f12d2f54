"""Derives each protein's function from its hits in all libraries, and formats it for tables."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from possum.annotation.rescue import KO
from possum.annotation.selection import deciding
from possum.families.terms import Terms, says_nothing
from possum.io.tabular import cell, tsv_line
from possum.search.hits import Hit
from possum.sequences.coding.problems import Problem
from possum.sequences.genes import Gene
from possum.sequences.headers import Header

PLACE_COLUMNS = ("contig", "start", "end", "strand")
TERM_COLUMNS = ("product", "gene_symbol", "ec_numbers", "go_terms")
_NO_TERMS = Terms()
_DATABASES = {
    "Pfam": re.compile(r"PF\d{5,}"),
    "NCBIfam": re.compile(r"NF\d{6,}|TIGR\d{5}"),
    "KEGG": KO,
}


class Member(NamedTuple):
    """Holds a hit, what is known of its family, and the name of its library."""

    hit: Hit
    terms: Terms
    library: str

    @property
    def accession(self) -> str:
        """Return the family's accession without its version, or its name if it has none."""
        return re.sub(r"\.\d+$", "", self.hit.family.accession) or self.hit.family.name

    @property
    def database(self) -> str:
        """Return the publisher's name where the accession shows it, or else the library's."""
        known = (name for name, form in _DATABASES.items() if form.fullmatch(self.accession))
        return next(known, self.library)


class Evidence(NamedTuple):
    """Holds a protein's kept hits in one library, and the families of its domains in order."""

    best: Hit
    members: list[Member]
    domains: list[str]
    has_frameshift: bool = False  # only a sequence in six frames has one


class Function(NamedTuple):
    """Holds all that is known of a protein. ``evidence`` is by library."""

    header: Header
    evidence: list[Evidence | None]
    terms: Terms
    named_by: str = ""  # the family that gave the product

    @property
    def members(self) -> list[Member]:
        """Return the protein's kept hits in all libraries."""
        return [member for own in self.evidence if own for member in own.members]


class Shares(NamedTuple):
    """Counts a sample's proteins: all, and those with a hit, product, EC number or GO term."""

    proteins: int
    hit: int
    product: int
    ec_number: int
    go_term: int

    @classmethod
    def of(cls, functions: Sequence[Function]) -> "Shares":
        """Return the counts for these proteins."""
        found = [function.terms for function in functions if any(function.evidence)]
        return cls(
            len(functions),
            len(found),
            sum(not says_nothing(terms.product) for terms in found),
            sum(bool(terms.ec_numbers) for terms in found),
            sum(bool(terms.go_terms) for terms in found),
        )

    @classmethod
    def total(cls, parts: Iterable["Shares"]) -> "Shares":
        """Return the sum of several counts, which is all zeros for none."""
        return cls(*map(sum, zip((0,) * len(cls._fields), *parts, strict=True)))


def term_cells(terms: Terms) -> tuple[str, ...]:
    """Return the cells for ``TERM_COLUMNS``."""
    return terms.product, terms.gene_symbol, ",".join(terms.ec_numbers), ",".join(terms.go_terms)


def terms_of(members: Iterable[Member], names_by_ko: bool = False) -> tuple[Terms, str]:
    """Return a protein's terms, and the name of the family that gives its product, if any.

    That family is the most specific one with a product, and of equals the best scoring. A KO's
    definition comes after those, if it may name, and a product that says nothing last. As at NCBI,
    EC numbers come only from that family and from families without a type. GO terms come from all.
    """
    hits = ((member.hit, member.terms) for member in members)
    ranked = sorted(hits, key=lambda x: (x[1].precedence, -deciding(x[0])[0], x[0].family.name))
    naming = [(terms, hit.family.name) for hit, terms in ranked if terms.product]
    for hit, terms in ranked if names_by_ko else ():
        definition = hit.family.description.partition("[EC:")[0].strip()
        if definition and KO.fullmatch(hit.family.name):
            naming.append((terms._replace(product=definition), hit.family.name))
    named, family = min(naming, key=lambda x: says_nothing(x[0].product), default=(_NO_TERMS, ""))
    ec = {number for _, terms in ranked if not terms.family_type for number in terms.ec_numbers}
    go = {term for _, terms in ranked for term in terms.go_terms}
    ec_numbers = tuple(sorted({*ec, *named.ec_numbers}))
    return named._replace(ec_numbers=ec_numbers, go_terms=tuple(sorted(go))), family


def functions_of(
    headers: Iterable[tuple[int, Header]],
    libraries: Sequence[Mapping[int, Evidence]],
    names_by_ko: bool,
) -> list[Function]:
    """Return the function of each protein in ``headers``, also of those without a hit.

    ``headers`` has pairs of a record and its header. ``libraries`` has each library's evidence by
    record.
    """
    functions, with_hits = [], set().union(*libraries)
    no_hits: list[Evidence | None] = [None] * len(libraries)
    for record, header in headers:
        if record not in with_hits:
            functions.append(Function(header, no_hits, _NO_TERMS))
            continue
        found = [library.get(record) for library in libraries]
        members = (member for own in found if own for member in own.members)
        if (best := next(own.best for own in found if own)).gene and not header.gene:
            # A sequence in six frames lies where its best frame does.
            is_shifted = any(own.has_frameshift for own in found if own)
            header = header._replace(
                stated_gene=best.gene, problems=Problem.FRAMESHIFT * is_shifted
            )
        functions.append(Function(header, found, *terms_of(members, names_by_ko)))
    return functions


def protein_header(libraries: Sequence[str]) -> str:
    """Return the header line of proteins.tsv, for libraries with these names."""
    titles = (f"{name}_{what}" for name in libraries for what in ("family", "score", "description"))
    last = "protein_description", "problems", "named_by", "transcript", *PLACE_COLUMNS
    return tsv_line(
        "protein", "gene", *TERM_COLUMNS, *titles, *last, *(f"{name}_domains" for name in libraries)
    )


def place_cells(gene: Gene | None) -> str:
    """Return a gene's contig, start, end and strand, joined by tabs. For None they are empty.

    A strand's bare + or - is no spreadsheet formula, so it is not escaped.
    """
    return "{}\t{}\t{}\t{}".format(cell(gene.contig), *gene.span) if gene else "\t\t\t"


def protein_lines(functions: Iterable[Function], libraries: int) -> Iterator[str]:
    """Yield each protein's row of proteins.tsv. ``libraries`` is the number of libraries."""
    empty_cells, no_domains = "\t" * (len(TERM_COLUMNS) + 3 * libraries - 1), "\t" * (libraries - 1)
    for header, evidence, terms, named_by in functions:
        middle, domains = empty_cells, no_domains  # made once, since most proteins have no hit
        if any(evidence):
            cells: list[object] = [*term_cells(terms)]
            for hit in (own and own.best for own in evidence):
                cells += (
                    (hit.family.name, round(deciding(hit)[0], 1), hit.family.description)
                    if hit
                    else ("", "", "")
                )
            middle = tsv_line(*cells)[:-1]
            domains = tsv_line(*(",".join(own.domains) if own else "" for own in evidence))[:-1]
        later = header.description.rstrip(), header.problems, named_by, header.transcript
        first = cell(header.name), cell(header.gene_name), middle
        yield "\t".join([*first, *map(cell, later), place_cells(header.gene), domains]) + "\n"


def go_lines(functions: Iterable[Function], separator: str) -> Iterator[str]:
    """Yield a line with the name and the GO terms of each protein that has any.

    topGO's readMappings wants commas as the ``separator`` of the terms, and GOATOOLS semicolons.
    """
    for header, _, terms, _ in functions:
        if terms.go_terms:
            yield f"{cell(header.name)}\t{separator.join(terms.go_terms)}\n"
