"""Writes KofamScan's formats mapper and detail-tsv, of which KEGG Mapper reads the first."""

from collections.abc import Iterable, Iterator

from possum.annotation.formats.tables import Proteins
from possum.annotation.selection import deciding
from possum.families.family import Family
from possum.io.tabular import cell, tsv_line
from possum.search.hits import Hit
from possum.search.options import Options

DETAIL_HEADER = (
    '#\tgene name\tKO\tthrshld\tscore\tE-value\t"KO definition"\n'
    + "\t".join(["#", *("-" * width for width in (9, 6, 7, 6, 9, 13))])
    + "\n"
)


def _ranked(hits: list[Hit], highest_evalue: float | None) -> list[Hit]:
    """Return a protein's hits by falling score, without those over ``highest_evalue``.

    As with KofamScan's -E, the limit applies to the E-value that ranks the hit, as it is printed.
    """
    if highest_evalue is not None:
        hits = [hit for hit in hits if float(f"{deciding(hit)[1]:.2g}") <= highest_evalue]
    return sorted(hits, key=lambda hit: (round(deciding(hit)[0], 1), hit.family.name), reverse=True)


def _threshold(family: Family, options: Options) -> float | None:
    """Return the family's score threshold, or None if it has none.

    It is the cutoff that the search used, or else the score from a table such as KOfam's.
    """
    cutoff = options.cutoff or ("" if family.score_type == "hmmer" else "ga")
    return family.cutoffs[cutoff][0] if cutoff in family.cutoffs else None


def is_assigned(hit: Hit, options: Options) -> bool:
    """Tell whether the hit's family is assigned to the protein, which KofamScan marks with a star.

    A hit of a family from a table such as KOfam's must reach the family's threshold. Without one,
    the table must give the family an E-value. Rescued hits are assigned too, although they get no
    star, and so are the hits of all other families.
    """
    if hit.rescued or hit.family.score_type == "hmmer":
        return True
    if (threshold := _threshold(hit.family, options)) is None:
        return hit.family.evalue is not None
    return round(deciding(hit)[0], 1) >= round(threshold * options.threshold_scale, 5)


def mapper_lines(
    proteins: Proteins, names: Iterable[tuple[int, str]], options: Options
) -> Iterator[str]:
    """Yield a line for each assigned family, or else the protein's bare name."""
    by_record = {hits[0].record: _ranked(hits, options.E) for hits in proteins}
    for record, name in names:
        assigned = [hit for hit in by_record.get(record, ()) if is_assigned(hit, options)]
        yield from [tsv_line(name, hit.family.name) for hit in assigned] or [tsv_line(name)]


def detail_lines(proteins: Proteins, options: Options) -> Iterator[str]:
    """Yield each hit's row of detail-tsv, which starts with a star if the family is assigned."""
    for hit in (hit for hits in proteins for hit in _ranked(hits, options.E)):
        family, (score, evalue) = hit.family, deciding(hit)
        star = "*" * (is_assigned(hit, options) and not hit.rescued)
        threshold = _threshold(family, options)
        shown = "" if threshold is None else f"{threshold:.2f}"
        definition = cell(family.description).replace('"', '""')
        yield (
            f"{star}\t{cell(hit.protein)}\t{cell(family.name)}\t{shown}\t{score:.1f}\t"
            f'{evalue:.2g}\t"{definition}"\n'
        )
