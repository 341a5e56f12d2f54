"""Formats a sample's domains as the table of pfam_scan.pl."""

from collections.abc import Iterator

from possum.annotation.formats.tables import Proteins
from possum.families.tables.clans import Clans
from possum.search.hits import Domain, Hit
from possum.version import __version__

_TITLES = (
    "seq id",
    "alignment start",
    "alignment end",
    "envelope start",
    "envelope end",
    "hmm acc",
    "hmm name",
    "type",
    "hmm start",
    "hmm end",
    "hmm length",
    "bit score",
    "E-value",
    "significance",
    "clan",
)
PFAMSCAN_HEADER = (
    f"# possum {__version__}, in the format of pfam_scan.pl\n#\n"
    f"# {' '.join(f'<{title}>' for title in _TITLES)}\n\n"
)


def _is_significant(hit: Hit, domain: Domain) -> bool:
    """Tell whether both the hit and the domain reach their GA cutoffs.

    The scores are rounded first, because pfam_scan.pl reads them from HMMER's report.
    """
    cutoffs = hit.family.cutoffs.get("ga", (0, 0))
    scores = hit.score, domain.score
    return all(
        round(score, 1) >= round(cutoff, 2) for score, cutoff in zip(scores, cutoffs, strict=True)
    )


def _in_order(hits: list[Hit]) -> list[tuple[Hit, Domain]]:
    """Return one protein's domains with their hits, sorted by their first residue.

    Of domains that start at the same residue, the best comes first, as in pfam_scan.pl.
    """
    placed = [(hit, domain) for hit in hits for domain in hit.domains]
    return sorted(placed, key=lambda x: (x[1].ali_from, x[1].i_evalue, x[0].family.name))


def pfamscan_lines(
    proteins: Proteins, clans: Clans, width: int, evalue_factor: float
) -> Iterator[str]:
    """Yield each domain's row of pfam_scan.pl's table, with names padded to ``width``.

    The E-values are multiplied by ``evalue_factor``, so that they count families and not proteins,
    as those of pfam_scan.pl's hmmscan do.
    """
    for hit, d in (placed for hits in proteins for placed in _in_order(hits)):
        family, type = hit.family, clans.types.get(hit.family.name, "-")
        yield (
            f"{hit.protein:<{width}} {d.ali_from:6} {d.ali_to:6} {d.env_from:6} {d.env_to:6} "
            f"{family.accession or '-':<11} {family.name:<16} {type:>7} "
            f"{d.hmm_from:5} {d.hmm_to:5} {family.length:5} {d.score:8.1f} "
            f"{d.i_evalue * evalue_factor:9.2g} {_is_significant(hit, d):3d} "
            f"{clans.of(family) or 'No_clan':<8} \n"
        )
