"""Chooses among the domains of one protein that overlap."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from possum.families.tables.clans import Clans
from possum.search.hits import Domain, Hit

Placed = tuple[Hit, Domain]
_STRETCH = 64  # residues


def _stretches(domain: Domain) -> range:
    """Return the numbers of the protein's stretches of 64 residues that a domain touches."""
    return range(domain.ali_from // _STRETCH, domain.ali_to // _STRETCH + 1)


def _shares_more_than(a: Domain, b: Domain, share: float, ends: int) -> bool:
    """Tell whether two domains overlap by more than ``share`` of the shorter one.

    With ``ends`` 1, a length counts both its ends. With 0, it is end minus start, as in run_dbcan.
    """
    shared = min(a.ali_to, b.ali_to) - max(a.ali_from, b.ali_from) + ends
    return shared > share * (min(a.ali_to - a.ali_from, b.ali_to - b.ali_from) + ends)


def best_first(domains: list[Placed], max_overlap: float, clans: Clans | None) -> Iterator[Domain]:
    """Yield the domains to keep, best first: those that overlap no better domain that is kept.

    An overlap of up to ``max_overlap`` of the shorter domain is allowed. With ``clans``, only the
    domains of one clan compete. A kept domain is filed under each stretch of the protein that it
    touches, so that a candidate is compared only with its neighbours.
    """
    kept: dict[tuple[str, int], list[Placed]] = defaultdict(list)
    for hit, domain in sorted(
        domains, key=lambda x: (x[1].i_evalue, -x[1].score, x[0].family.name)
    ):
        clan = clans.of(hit.family) if clans else ""
        if max_overlap >= 1 or (clans and not clan):
            yield domain
            continue
        near = [kept[clan, stretch] for stretch in _stretches(domain)]
        if not any(
            _shares_more_than(domain, other, max_overlap, ends=1)
            and (not clans or clans.compete(hit.family, rival.family))
            for rival, other in chain.from_iterable(near)
        ):
            for rivals in near:
                rivals.append((hit, domain))
            yield domain


def left_to_right(domains: list[Placed], max_overlap: float) -> list[Domain]:
    """Return the domains that run_dbcan's rule keeps.

    Along the protein, each domain is compared with the last one kept. If they overlap by more than
    ``max_overlap`` of the shorter one, the domain with the lower E-value stays.
    """
    kept: list[Domain] = []
    for _, domain in sorted(domains, key=lambda x: (x[1].ali_from, x[1].ali_to)):
        if not kept or not _shares_more_than(kept[-1], domain, max_overlap, ends=0):
            kept.append(domain)
        elif domain.i_evalue < kept[-1].i_evalue:
            kept[-1] = domain
    return kept
