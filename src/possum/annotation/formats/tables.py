"""Formats the rows of domains.tsv, best.tsv and members.tsv."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat

from possum.annotation.formats.functions import PLACE_COLUMNS, TERM_COLUMNS, place_cells, term_cells
from possum.annotation.selection import Selection, coverages, deciding
from possum.families.tables.clans import Clans
from possum.families.terms import Terms
from possum.io.tabular import tsv_line
from possum.search.hits import Domain, Hit

Proteins = Sequence[list[Hit]]  # each protein's kept hits
TermsOfHit = Callable[[Hit], Terms]

MEMBER_HEADER = tsv_line(
    "sample", "protein", "family", "score", "score_source", "gene", "transcript"
)
_LABELS = ("protein", "family", "accession", "clan")
_DESCRIPTIONS = ("family_description", "protein_description")
_LAST = (*PLACE_COLUMNS, "gene", *TERM_COLUMNS, "transcript")
_DOMAIN_COLUMNS = (
    "sequence_score",
    "sequence_evalue",
    "domain_score",
    "domain_evalue",
    "ali_from",
    "ali_to",
    "env_from",
    "env_to",
    "hmm_from",
    "hmm_to",
    "protein_length",
    "family_length",
    "protein_coverage",
    "family_coverage",
)
DOMAIN_HEADER = tsv_line(*_LABELS, *_DOMAIN_COLUMNS, *_DESCRIPTIONS, *_LAST)
BEST_HEADER = tsv_line(*_LABELS, "score", "evalue", *_DESCRIPTIONS, "domains", *_LAST)


def with_last_column(lines: Iterable[str], cells: Iterable[str]) -> Iterator[str]:
    """Yield each line with one more cell at its end."""
    return (f"{line[:-1]}\t{cell}\n" for line, cell in zip(lines, cells, strict=True))


def header_of(header: str, rescues: bool) -> str:
    """Return a table's header line, with the column ``rescued`` if hits may be rescued."""
    return f"{header[:-1]}\trescued\n" if rescues else header


def marked(lines: Iterable[str], hits: Iterable[Hit], rescues: bool) -> Iterable[str]:
    """Return the lines of these hits, with the column ``rescued`` if hits may be rescued."""
    return with_last_column(lines, (str(int(hit.rescued)) for hit in hits)) if rescues else lines


def in_order(hits: list[Hit]) -> list[tuple[Hit, Domain]]:
    """Return one protein's domains with their hits, sorted by their place in the protein."""
    placed = [(hit, domain) for hit in hits for domain in hit.domains]
    return sorted(placed, key=lambda x: (x[1].ali_from, x[1].ali_to, x[0].family.name))


def _printed(score: float, evalue: float) -> tuple[float, float]:
    """Return a score rounded to one decimal, and an E-value rounded to two significant digits."""
    return round(score, 1), float(f"{evalue:.2g}")


def _line(hit: Hit, clans: Clans, terms: Terms, numbers: Iterable[float], *later: int) -> str:
    """Return a row of domains.tsv or best.tsv.

    ``numbers`` come before the two descriptions, and ``later`` after them.
    """
    family = hit.family
    labels = hit.protein, family.name, family.accession, clans.of(family)
    first = tsv_line(*labels, *numbers, family.description, hit.description.rstrip(), *later)
    last = tsv_line(hit.gene_name, *term_cells(terms), hit.transcript)
    return f"{first[:-1]}\t{place_cells(hit.gene)}\t{last}"


def domain_lines(proteins: Proteins, selection: Selection, terms: TermsOfHit) -> Iterator[str]:
    """Yield each domain's row of domains.tsv. A piece has the coverages of its whole domain."""
    covered = {
        id(piece): shares
        for hit in chain.from_iterable(proteins)
        for pieces in selection.pieces_by_domain(hit, hit.domains)
        for piece, shares in zip(pieces, repeat(coverages(hit, pieces)))
    }
    for hit, d in (placed for hits in proteins for placed in in_order(hits)):
        numbers = (
            *_printed(hit.score, hit.evalue),
            *_printed(d.score, d.i_evalue),
            d.ali_from,
            d.ali_to,
            d.env_from,
            d.env_to,
            d.hmm_from,
            d.hmm_to,
            hit.length,
            hit.family.length,
            *covered[id(d)][::-1],
        )
        yield _line(hit, selection.known_clans, terms(hit), numbers)


def best_of(hits: list[Hit]) -> Hit:
    """Return a protein's hit with the highest score. Ties go by E-value, then by family name."""
    return min(hits, key=lambda hit: (-deciding(hit)[0], deciding(hit)[1], hit.family.name))


def best_lines(proteins: Proteins, clans: Clans, terms: TermsOfHit) -> Iterator[str]:
    """Yield each protein's row of best.tsv, which describes its best hit."""
    for top in map(best_of, proteins):
        yield _line(top, clans, terms(top), _printed(*deciding(top)), len(top.domains))


def member_lines(sample: str, proteins: Proteins) -> Iterator[str]:
    """Yield each hit's row of members.tsv."""
    for hit in (hit for hits in proteins for hit in hits):
        yield tsv_line(
            sample,
            hit.protein,
            hit.family.name,
            round(deciding(hit)[0], 1),
            "hmmer",
            hit.gene_name,
            hit.transcript,
        )
