"""Selects the hits and domains that an annotation keeps, from which its tables are written."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Literal

from possum.annotation.architectures import whole_domains
from possum.annotation.overlaps import best_first, left_to_right
from possum.declarations import EVALUE, SHARE, check_options, option, same_as, take_fields
from possum.errors import PossumError
from possum.families.tables.clans import Clans, read_clans
from possum.io.streams import PathLike
from possum.library.stored import StoredLibrary
from possum.search.hits import Domain, Hit
from possum.search.options import Options

Overlaps = Literal["clan", "all", "none", "dbcan"]
KEPT_DOMAINS = "which domains to keep"  # a heading in --help


def deciding(hit: Hit) -> tuple[float, float]:
    """Return the score and the E-value that rank a hit.

    They are the whole protein's, or the best domain's if the family's score type says so, as some
    of KOfam's do.
    """
    if hit.family.score_type == "domain":
        return hit.best_domain.score, hit.best_domain.i_evalue
    return hit.score, hit.evalue


def _columns(domain: Domain) -> int:
    """Return the number of the family's columns that a domain spans."""
    return domain.hmm_to - domain.hmm_from + 1


def _covered(spans: Iterable[tuple[int, int]]) -> int:
    """Return how many positions some spans cover, each of which includes both its ends."""
    total = reached = 0
    for first, last in sorted(spans):
        total += max(0, last - max(first - 1, reached))
        reached = max(reached, last)
    return total


def coverages(hit: Hit, pieces: list[Domain]) -> tuple[float, float]:
    """Return the shares of the family and of the protein that the pieces of a domain align.

    Both are rounded to three decimals, as the tables print them.
    """
    columns = _covered((piece.hmm_from, piece.hmm_to) for piece in pieces)
    residues = _covered((piece.ali_from, piece.ali_to) for piece in pieces)
    return round(columns / hit.family.length, 3), round(residues / hit.length, 3)


def _covers(hit: Hit, pieces: list[Domain], lowest: tuple[float, float]) -> bool:
    """Tell whether a domain reaches the ``lowest`` coverages of the family and of the protein."""
    return not any(lowest) or all(map(float.__ge__, coverages(hit, pieces), map(float, lowest)))


def _narrowed(hit: Hit, domains: list[Domain], needs_one: bool) -> list[Hit]:
    """Return a list with a copy of the hit that has only these domains.

    The list is empty if there is no domain and ``needs_one`` is set.
    """
    return [replace(hit, domains=domains)] if domains or not needs_one else []


def _narrowing(default: Any, help: str, **details: Any) -> Any:
    """Declare an option of the step ``selection``."""
    return option(default, help, KEPT_DOMAINS, step="selection", **details)


def _share(help: str) -> Any:
    """Declare an option of the step ``selection`` that is a fraction, and 0 by default."""
    return _narrowing(0, help, metavar="FRACTION", within=SHARE)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Holds the options that narrow a search's hits and domains down."""

    clans: PathLike | Clans | None = _narrowing(
        None, "let a clan's domains compete, by Pfam-A.hmm.dat or Pfam-A.clans.tsv"
    )
    overlaps: Overlaps | None = _narrowing(
        None,
        "keep only the best of domains that overlap: within a clan (default with --clans), "
        "of any families, or by run_dbcan's rule",
    )
    max_overlap: float = _share("let domains share this much of the shorter one")
    min_coverage: float = _share("keep only domains that cover this much of their family")
    min_protein_coverage: float = _share("keep only domains that cover this much of their protein")
    max_domain_evalue: float = _narrowing(
        math.inf, "keep only domains up to this independent E-value", metavar="E", within=EVALUE
    )
    library_thresholds: Sequence[str] = option(
        (),
        "give one of several libraries its own threshold, as in kofam:E=1e-5 or pfam:cut_tc",
        KEPT_DOMAINS,
        metavar="LIBRARY:FLAG",
        flags=["--threshold"],
        step="thresholds",
    )
    rescue: bool = option(
        False,
        "give a protein without a KO the one that it narrowly misses, as anvi'o does",
        KEPT_DOMAINS,
        step="thresholds",
    )
    domE: float = same_as(Options, "domE", math.inf, "selection")
    domT: float = same_as(Options, "domT", -math.inf, "selection")
    incE: float = same_as(Options, "incE", math.inf, "selection")
    incT: float = same_as(Options, "incT", -math.inf, "selection")
    incdomE: float = same_as(Options, "incdomE", math.inf, "selection")
    incdomT: float = same_as(Options, "incdomT", -math.inf, "selection")

    def __post_init__(self) -> None:
        check_options(self)
        if self.overlaps == "clan" and self.clans is None:
            raise PossumError("--overlaps clan needs Pfam's clans; add --clans")
        if self.max_overlap and not self.resolves_overlaps:
            raise PossumError("--max-overlap needs a rule; add --clans or --overlaps all")

    @cached_property
    def known_clans(self) -> Clans:
        """Return the clans, reading their file if needed. Without ``clans`` they are empty."""
        if isinstance(self.clans, Clans):
            return self.clans
        return Clans() if self.clans is None else read_clans(self.clans)

    @classmethod
    def take(cls, values: dict[str, Any], library: StoredLibrary) -> "Selection":
        """Remove these options from ``values`` and return them, with the library's as defaults.

        A threshold from the user switches off the library's rule for domain E-values, and
        ``overlaps="none"`` switches off its ``max_overlap``.
        """
        rules = {k: v for k, v in library.origin.rules.items() if k in cls.__dataclass_fields__}
        if any(values.get(name) is not None for name in ("E", "T", "fallback_evalue")):
            rules.pop("max_domain_evalue", None)
        if values.get("overlaps") == "none":
            rules.pop("max_overlap", None)
        if library.curation.clans.by_family:
            rules["clans"] = library.curation.clans
        values |= {name: rule for name, rule in rules.items() if values.get(name) is None}
        return take_fields(cls, values)

    @property
    def resolves_overlaps(self) -> bool:
        """Tell whether overlapping domains compete, so that only the best is kept."""
        return self.overlaps != "none" and (self.overlaps or self.clans) is not None

    @property
    def needs_coordinates(self) -> bool:
        """Tell whether any of these options needs to know where the domains lie."""
        return bool(self.resolves_overlaps or self.min_coverage or self.min_protein_coverage)

    def pieces_by_domain(self, hit: Hit, domains: list[Domain]) -> list[list[Domain]]:
        """Group a hit's domains into whole ones, unless a publisher's rule judges each piece."""
        if self.overlaps == "dbcan" or any(hit.family.coverages):
            return [[domain] for domain in domains]
        return whole_domains(hit, domains)

    def _by_family_rules(self, hit: Hit) -> list[Hit]:
        """Return the hit with only the domains that HMMER includes and its family's rules allow.

        The result is a list. It is empty if no domain is left, and either the family has rules of
        its own or overlaps are resolved.
        """
        family = hit.family
        highest = math.inf if family.evalue is None else family.evalue
        domains = [
            d
            for d in hit.domains
            if d.included and d.i_evalue <= highest and _covers(hit, [d], family.coverages)
        ]
        has_rules = family.evalue is not None or any(family.coverages)
        return _narrowed(hit, domains, has_rules or self.resolves_overlaps)

    def _without_overlaps(self, hits: list[Hit]) -> list[Hit]:
        """Return one protein's hits without the domains that lose to an overlapping one.

        A hit that has no domain left is dropped.
        """
        domains = [(hit, domain) for hit in hits for domain in hit.domains]
        if self.overlaps == "dbcan":
            wide = [(h, d) for h, d in domains if _columns(d) / h.family.length > self.min_coverage]
            winners = set(map(id, left_to_right(wide, self.max_overlap)))
        else:
            clans = None if self.overlaps == "all" else self.known_clans
            winners = set(map(id, best_first(domains, self.max_overlap, clans)))
        return [
            left
            for hit in hits
            for left in _narrowed(hit, [d for d in hit.domains if id(d) in winners], True)
        ]

    def _by_flags(self, hit: Hit) -> list[Hit]:
        """Return the hit with only the domains that pass the score, E-value and coverage options.

        The result is a list. It is empty if the hit fails ``incE`` or ``incT``, or if an option for
        domains is set and no domain passes.
        """
        if hit.evalue > self.incE or hit.score < self.incT:
            return []
        lowest = self.min_coverage, self.min_protein_coverage
        score, evalue = max(self.domT, self.incdomT), min(self.domE, self.incdomE)
        domains = [
            d
            for d in hit.domains
            if d.score >= score and d.c_evalue <= evalue and d.i_evalue <= self.max_domain_evalue
        ]
        if any(lowest):
            whole = self.pieces_by_domain(hit, domains)
            domains = [d for pieces in whole if _covers(hit, pieces, lowest) for d in pieces]
        asks = any(lowest) or score > -math.inf or min(evalue, self.max_domain_evalue) < math.inf
        return _narrowed(hit, domains, asks)

    def by_protein(self, hits: list[Hit], rivals: Sequence[Hit] = ()) -> Iterator[list[Hit]]:
        """Yield the kept hits of each protein that has any, in the order of the sample's file.

        Overlaps are resolved before the thresholds are applied. Otherwise a domain that fails a
        threshold would free its place for a weaker one. run_dbcan's rule asks for just that, so
        with it the thresholds come first. The hits of ``rivals`` compete, but are not kept.
        """
        of_rivals = {hit.family_number for hit in rivals}
        in_order = sorted([*hits, *rivals], key=lambda hit: hit.record)
        for _, group in groupby(in_order, lambda hit: hit.record):
            passing = [left for hit in group for left in self._by_family_rules(hit)]
            if self.overlaps == "dbcan":
                passing = [left for hit in passing for left in self._by_flags(hit)]
            passing = self._without_overlaps(passing) if self.resolves_overlaps else passing
            passing = [hit for hit in passing if hit.family_number not in of_rivals]
            if kept := [left for hit in passing for left in self._by_flags(hit)]:
                yield kept
