"""Holds, adds up and prints what a search did at each stage, and what its audit found."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from possum.errors import counted

# The fields of a summary that add up over libraries, over shards, and over both.
_OF_FAMILIES = (
    "families",
    "unfiltered_families",
    "families_without_chain",
    "exact_families",
    "word_families",
)
_OF_PROTEINS = ("proteins", "distinct_proteins", "remembered_proteins", "proteins_in_full")
_OF_PAIRS = ("hits", "domains", "pairs_handed_over", "residues_in_second_pass", "seconds")


class Recall(NamedTuple):
    """Holds how many of the true ``hits`` were ``found``."""

    found: int
    hits: int

    @property
    def share(self) -> float | None:
        """Return the share of the hits that were found, or None if there are no hits."""
        return self.found / self.hits if self.hits else None

    @property
    def interval(self) -> tuple[float, float]:
        """Return the lower and upper end of Wilson's 95% confidence interval for the share."""
        if not self.hits:
            return 0.0, 1.0
        z = 1.959964
        middle = self.found + z * z / 2
        spread = z * math.sqrt(self.found * (self.hits - self.found) / self.hits + z * z / 4)
        low, high = ((middle + sign * spread) / (self.hits + z * z) for sign in (-1, 1))
        return max(0.0, low), min(1.0, high)

    def __str__(self) -> str:
        if not self.hits:
            return "unknown (no hits)"
        low, high = self.interval
        return (
            f"{self.share:.2%} ({self.found:,} of {counted(self.hits, 'hit')}; "
            f"95% interval {low:.2%} to {high:.2%})"
        )


@dataclass(frozen=True)
class Audit:
    """Holds how a search compares with pyhmmer alone, on a sample of its proteins.

    Attributes:
        proteins: The number of distinct proteins in the sample.
        hits: The number of hits that pyhmmer found among them.
        recall: The share of those hits that the search found too, or None if there are none.
        interval: The lower and upper end of the recall's 95% confidence interval.
        missed: The family, protein and bit score of each hit that the search lost.
        compared: The number of hits whose scores and domains were compared with pyhmmer's. It is 0
            with ``seed=0``, whose results are not repeatable.
        differing: The family, protein and pyhmmer's bit score of each compared hit that differs in
            any number.
    """

    proteins: int
    hits: int
    recall: float | None
    interval: tuple[float, float]
    missed: list[tuple[str, str, float]]
    compared: int = 0
    differing: list[tuple[str, str, float]] = field(default_factory=list)

    def __str__(self) -> str:
        recall = Recall(self.hits - len(self.missed), self.hits)
        lines = [f"audit of {counted(self.proteins, 'protein')}: recall {recall}"]
        lines += [
            f"missed {protein} in {name} ({bits} bits)" for name, protein, bits in self.missed
        ]
        if self.compared:
            equal = self.compared - len(self.differing)
            lines.append(
                f"{equal:,} of {counted(self.compared, 'hit')} with exactly pyhmmer's numbers"
            )
        lines += [
            f"{protein} in {name} ({bits} bits) differs from pyhmmer; use --scorer pyhmmer"
            for name, protein, bits in self.differing
        ]
        return "\n".join(lines)


@dataclass
class Summary:
    """Holds the counts and times of a search.

    A pair is a family and a distinct sequence, so identical proteins count once in pairs.

    Attributes:
        families: The number of families that were searched.
        proteins: The number of proteins, with all their copies.
        distinct_proteins: The number of different sequences among the proteins.
        unfiltered_families: The families for which every protein was scored.
        families_without_chain: Always 0. It counted a route that only libraries of format 1 had.
        pairs_after: The number of pairs that passed each stage of the filter, by the stage's name.
        stage_seconds: The time of each stage, added up over the threads.
        hits: The number of reported hits.
        domains: The number of reported domains.
        seconds: The time from start to end.
        threads: The number of threads.
        instruction_set: The name of the vector instructions that were used.
        audit: The comparison with pyhmmer, if ``audit`` asked for one.
        scorer: The scorer's name, ``"native"`` or ``"pyhmmer"``.
        pairs_handed_over: The pairs that the native scorer left to pyhmmer.
        exact_families: The families that were filtered only as HMMER filters, which loses no hit.
        word_families: The families whose first stage was a lookup of words.
        remembered_proteins: The distinct proteins whose results came from the result cache.
        proteins_by_relative: Always 0, since ``group_similar`` has no effect.
        proteins_in_full: The other distinct proteins, which were searched in full.
        residues_in_second_pass: The residues of distinct proteins that no strong domain explained,
            in a search in two passes.
    """

    families: int = 0
    proteins: int = 0
    distinct_proteins: int = 0
    unfiltered_families: int = 0
    families_without_chain: int = 0
    pairs_after: dict[str, int] = field(default_factory=dict)
    stage_seconds: dict[str, float] = field(default_factory=dict)
    hits: int = 0
    domains: int = 0
    seconds: float = 0.0
    threads: int = 1
    instruction_set: str = ""
    audit: Audit | None = None
    scorer: str = ""
    pairs_handed_over: int = 0
    exact_families: int = 0
    word_families: int = 0
    # The distinct proteins, by where their results came from.
    remembered_proteins: int = 0
    proteins_by_relative: int = 0
    proteins_in_full: int = 0
    residues_in_second_pass: int = 0

    @property
    def reuse(self) -> str:
        """Return a sentence on how many proteins were cached, and how many searched in full.

        It is empty if all were searched in full.
        """
        if not self.remembered_proteins:
            return ""
        return (
            f"Of the distinct proteins, {self.remembered_proteins:,} came from the result cache, "
            f"and {self.proteins_in_full:,} were searched in full."
        )

    def __str__(self) -> str:
        return "\n".join(summary_lines(self))


def audit_of(
    proteins: int, hits: int, missed: list[Any], compared: int, differing: list[Any]
) -> Audit:
    """Return an ``Audit`` of these counts and rows, with the recall that follows from them."""
    recall = Recall(hits - len(missed), hits)
    rows = [*map(tuple, missed)], [*map(tuple, differing)]
    return Audit(proteins, hits, recall.share, recall.interval, rows[0], compared, rows[1])


def joint_audit(given: Iterable[Audit | None], of_the_same_proteins: bool = False) -> Audit | None:
    """Add up the audits of several searches, or return None if they have none.

    With ``of_the_same_proteins``, the count of proteins is the largest one, and not the sum.
    """
    if not (audits := [*filter(None, given)]):
        return None
    proteins = [audit.proteins for audit in audits]
    return audit_of(
        max(proteins) if of_the_same_proteins else sum(proteins),
        sum(audit.hits for audit in audits),
        [row for audit in audits for row in audit.missed],
        sum(audit.compared for audit in audits),
        [row for audit in audits for row in audit.differing],
    )


def summary_from_json(fields: dict[str, Any]) -> Summary:
    """Return the summary whose fields were saved as JSON."""
    names, audit = ("proteins", "hits", "missed", "compared", "differing"), fields.get("audit")
    return replace(Summary(**fields), audit=audit_of(*map(audit.get, names)) if audit else None)


def headline(summary: Summary) -> str:
    """Return the line that says how many families and proteins were searched."""
    return (
        f"{counted(summary.families, 'family')} against {counted(summary.proteins, 'protein')} "
        f"({summary.distinct_proteins:,} distinct)"
    )


def stage_lines(summary: Summary) -> list[str]:
    """Return two lines: the families on each route, and the pairs that passed each stage."""
    routes = {
        "on the word route": summary.word_families,
        "on the exact route": summary.exact_families,
        "unfiltered": summary.unfiltered_families,
    }
    families = [f"{counted(count, 'family')} {how}" for how, count in routes.items() if count]
    if summary.residues_in_second_pass:
        families.append(f"{counted(summary.residues_in_second_pass, 'residue')} in the second pass")
    left = [f"{count:,} after {stage}" for stage, count in summary.pairs_after.items()]
    if summary.pairs_handed_over:
        left.append(f"{summary.pairs_handed_over:,} handed over to pyhmmer")
    return [
        "; ".join([*families, f"instruction set {summary.instruction_set}"]),
        ", ".join([counted(summary.families * summary.distinct_proteins, "pair"), *left]),
    ]


def summary_lines(summary: Summary, with_stages: bool = False) -> list[str]:
    """Return the lines of the closing summary, with the audit's text if there is one."""
    lines = [headline(summary), summary.reuse]
    if with_stages:
        lines += stage_lines(summary)
    lines.append(
        f"{counted(summary.hits, 'hit')} with {counted(summary.domains, 'domain')} in "
        f"{summary.seconds:.2f} s on {counted(summary.threads, 'thread')}"
    )
    return [*filter(None, [*lines, str(summary.audit or "")])]


def _added_up(summaries: Sequence[Summary], names: Iterable[str]) -> Summary:
    """Return a copy of the first summary in which some fields are the sums over all summaries.

    Those are the fields in ``names``, and all counts of pairs, hits and seconds.
    """
    total = replace(summaries[0], pairs_after={}, stage_seconds={})
    for name in (*_OF_PAIRS, *names):
        setattr(total, name, sum(getattr(summary, name) for summary in summaries))
    for summary in summaries:
        for stage, count in summary.pairs_after.items():
            total.pairs_after[stage] = total.pairs_after.get(stage, 0) + count
        for stage, seconds in summary.stage_seconds.items():
            total.stage_seconds[stage] = total.stage_seconds.get(stage, 0) + seconds
    return total


def total_of_shards(summaries: Sequence[Summary]) -> Summary:
    """Add up the searches of different proteins with the same families."""
    return replace(
        _added_up(summaries, _OF_PROTEINS), audit=joint_audit(s.audit for s in summaries)
    )


def total_of(summaries: Sequence[Summary]) -> Summary:
    """Add up the searches of the same proteins with different families.

    The counts of cached proteins are those of the search that reused the least.
    """
    total = _added_up(summaries, _OF_FAMILIES)
    total.audit = joint_audit((s.audit for s in summaries), of_the_same_proteins=True)
    total.remembered_proteins = min(summary.remembered_proteins for summary in summaries)
    total.proteins_in_full = max(summary.proteins_in_full for summary in summaries)
    return total
