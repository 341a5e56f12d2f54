"""Adds functions to the genes and CDS features of a GenBank file, and changes nothing else."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from possum.annotation.formats.annotated.additions import Addition, Additions
from possum.families.terms import says_nothing
from possum.sequences.genes import Piece
from possum.sequences.header_genes import gene_at_location

_INDENT, _WIDTH = " " * 21, 79


def _qualifier(key: str, value: str) -> list[str]:
    """Return the indented and wrapped lines of the qualifier ``/key="value"``."""
    text = " ".join(value.replace('"', "'").split())
    # A line that starts with a slash would pass for the next qualifier.
    lines = textwrap.wrap(
        f'/{key}="{text}"'.replace(" /", "\0/"),
        _WIDTH - len(_INDENT),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [_INDENT + line.replace("\0", " ") for line in lines]


def _qualifiers(feature: list[str]) -> list[list[str]]:
    """Split a feature's lines into groups: first its location, then one for each qualifier."""
    parts: list[list[str]] = [[]]
    is_in_quotes = False
    for line in feature:
        if line.lstrip().startswith("/") and not is_in_quotes:
            parts.append([])
        parts[-1].append(line)
        is_in_quotes ^= line.count('"') % 2 == 1
    return parts


def _with_additions(parts: list[list[str]], own: Addition) -> Iterator[str]:
    """Return a feature's lines with the new qualifiers, and change ``parts`` to match.

    They go before the translation, which by custom comes last. A qualifier that is there already is
    not repeated, and a product is replaced only if it says nothing.
    """
    written = [" ".join(map(str.strip, part)) for part in parts]
    place = next((n for n, text in enumerate(written) if text.startswith("/product=")), None)
    new = [("product", own.product)] if own.product and place is None else []
    if own.product and place is not None and says_nothing(written[place][9:].strip('"')):
        parts[place] = _qualifier("product", own.product)
    new += [("gene", own.gene_symbol)] * bool(own.gene_symbol)
    new += [("EC_number", number) for number in own.named_ec_numbers]
    new += [("note", note) for note in own.notes]
    new += [("inference", text) for text in own.inferences]
    new += [("db_xref", name) for name in (*own.references, *own.go_terms)]
    last = next((n for n, x in enumerate(written) if x.startswith("/translation=")), len(parts))
    parts[last:last] = [
        _qualifier(k, value) for k, value in new if f'/{k}="{value}"' not in written
    ]
    return (line for part in parts for line in part)


def annotated_lines(
    lines: Iterable[str], contigs: list[str], additions: Additions
) -> Iterator[str]:
    """Yield a GenBank file's lines, with line ends, and with the additions in its CDS features.

    ``contigs`` are the names of the file's entries. Each addition that finds its feature is put in
    ``additions.used``.
    """
    by_place = {(each.gene.contig, each.gene.pieces): each for each in additions.all}
    names, contig, feature = iter(contigs), "", list[str]()
    with_symbol: set[tuple[str, Piece]] = set()  # the places of the genes that have one
    by_span = {(each.gene.contig, each.gene.span): each for each in additions.all}

    def finished() -> Iterable[str]:
        """Return the lines of the gene or CDS that was just read, with its addition if any."""
        parts = _qualifiers(feature)
        kind, *location = "".join(parts[0]).split()
        if not (gene := gene_at_location(contig, "".join(location))):
            return feature
        if any(part[0].lstrip().startswith("/gene=") for part in parts):
            with_symbol.add((contig, gene.span))
        own = (
            by_place.get((contig, gene.pieces))
            if kind == "CDS"
            else by_span.get((contig, gene.span))
        )
        if not own:
            return feature
        additions.used.update([own] if kind == "CDS" else [])
        symbol = "" if (contig, gene.span) in with_symbol else own.gene_symbol
        if kind == "CDS":
            return _with_additions(parts, own._replace(gene_symbol=symbol))
        return feature + (_qualifier("gene", symbol) if symbol else [])

    for line in lines:
        if feature and line[:6].strip():
            yield from (f"{each}\n" for each in finished())
            feature = []
        if line.startswith("LOCUS "):
            contig = next(names, "")
        if feature or re.match(r" {5}(CDS|gene) ", line):
            feature.append(line)
        else:
            yield f"{line}\n"
