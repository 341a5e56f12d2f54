"""Tells which domains a protein has, in their order, from the pieces that HMMER aligns."""

from typing import NamedTuple

from possum.annotation.overlaps import best_first
from possum.families.family import Family
from possum.search.hits import Domain, Hit

_MOST_SHARED_RESIDUES = 0.3  # of the shorter of two domains that both count
_MOST_SHARED_COLUMNS = 0.5  # of the shorter of two pieces of one domain
_LONGEST_INSERTION = 3  # times the family's length


class WholeDomain(NamedTuple):
    """Holds one copy of a family in a protein. An insertion may have split it into pieces."""

    hit: Hit
    pieces: list[Domain]


def continues(before: Domain, piece: Domain) -> bool:
    """Tell whether ``piece`` aligns mostly later columns of its family than ``before`` does."""
    shorter = min(before.hmm_to - before.hmm_from, piece.hmm_to - piece.hmm_from) + 1
    return before.hmm_to - piece.hmm_from + 1 < _MOST_SHARED_COLUMNS * shorter


def _continues(before: Domain, piece: Domain, family: Family) -> bool:
    """Tell whether ``piece`` continues the domain of ``before``, and is not too far along."""
    is_near = piece.ali_from - before.ali_to <= _LONGEST_INSERTION * family.length
    return is_near and continues(before, piece)


def whole_domains(hit: Hit, domains: list[Domain]) -> list[list[Domain]]:
    """Group some domains of one hit, which are in their order, into the pieces of whole domains."""
    groups: list[list[Domain]] = []
    for piece in domains:
        if groups and _continues(groups[-1][-1], piece, hit.family):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return groups


def architecture(hits: list[Hit]) -> list[WholeDomain]:
    """Return one protein's whole domains, in the order in which they start.

    Of domains that overlap much, only the best is kept. Pieces that continue each other are joined.
    """
    placed = [(hit, domain) for hit in hits for domain in hit.domains]
    winners = (
        best_first(placed, _MOST_SHARED_RESIDUES, None) if placed[1:] else [d for _, d in placed]
    )
    kept = set(map(id, winners))
    domains = [
        WholeDomain(hit, pieces)
        for hit in hits
        for pieces in whole_domains(hit, [own for own in hit.domains if id(own) in kept])
    ]
    return sorted(domains, key=lambda domain: domain.pieces[0].ali_from)
