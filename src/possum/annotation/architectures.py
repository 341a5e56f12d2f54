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


def architecture(hits: list[Hit]) -> list[WholeDomain]:
    """Return one protein's whole domains, in the order in which they start.

    Of domains that overlap much, only the best is kept. Pieces that continue each other are joined.
    """
    placed = [(hit, domain) for hit in hits for domain in hit.domains]
    if placed[1:]:
        winners = set(map(id, best_first(placed, _MOST_SHARED_RESIDUES, None)))
        placed = sorted((x for x in placed if id(x[1]) in winners), key=lambda x: x[1].ali_from)
    domains: list[WholeDomain] = []
    last_of: dict[int, list[Domain]] = {}  # the pieces of each hit's latest domain
    for hit, piece in placed:
        if (pieces := last_of.get(id(hit))) and _continues(pieces[-1], piece, hit.family):
            pieces.append(piece)
        else:
            last_of[id(hit)] = [piece]
            domains.append(WholeDomain(hit, last_of[id(hit)]))
    return domains
