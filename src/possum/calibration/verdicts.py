"""Judges a calibration: each family on its own, and the recall to expect on new proteins."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from possum.calibration.rows import Calibration
from possum.errors import counted
from possum.families.family import Family
from possum.io.store import Store
from possum.search.summary import Recall

WANTED_RECALL = 0.995
LOSES, FINE = "loses hits", "fine"
# The verdicts, from the most urgent on.
VERDICTS = ("cutoff inside the noise", LOSES, "gains nothing", "too few hits", FINE)
ENOUGH_HITS = 10  # of a family, with similar proteins counted once
_CHANCE_OF_NOISE = 1e-6  # that a random protein reaches the cutoff


def _is_inside_noise(family: Family, cutoff: str) -> bool:
    """Say whether random proteins reach a cutoff, or a known non-member scores over it."""
    score, statistics = family.cutoffs[cutoff][0], family.statistics
    by_chance = statistics.forward_tau - math.log(_CHANCE_OF_NOISE) / statistics.forward_lambda
    return score < max(by_chance, family.cutoffs.get("nc", (-math.inf,))[0])


def verdict_of(row: Calibration, family: Family) -> str:
    """Return the most urgent of the ``VERDICTS`` that holds for a row."""
    holds = (
        row.cutoff != "nc" and _is_inside_noise(family, row.cutoff),  # NC is the noise's own score
        row.missed or row.tested_found < WANTED_RECALL * row.tested,
        row.route == "exact" or row.estimated_speed_up <= 1,
        row.tested < ENOUGH_HITS,
        True,
    )
    return next(verdict for verdict, applies in zip(VERDICTS, holds, strict=True) if applies)


class Estimate(NamedTuple):
    """Holds the counts of a cross-validation for one method and cutoff, as a library stores them.

    ``found`` of the ``hits`` that were tested passed. ``families`` counts those that could lose a
    hit, and ``untested`` those among them whose thresholds rest on too few hits to tell. The
    cascade's thresholds rest on no hits, so its families are never untested.
    """

    found: int
    hits: int
    families: int
    untested: int

    @classmethod
    def of(cls, rows: Sequence[Calibration]) -> "Estimate":
        """Add up the rows of one cutoff."""
        filtered = [row for row in rows if row.route != "exact"]
        found, hits = sum(row.tested_found for row in rows), sum(row.tested for row in rows)
        relying = (r for r in filtered if r.method == "published")
        return cls(found, hits, len(filtered), sum(row.tested < ENOUGH_HITS for row in relying))

    @classmethod
    def read(cls, store: Store, method: str, cutoff: str) -> "Estimate | None":
        """Return the cross-validation's counts that a calibrated library has kept, if any."""
        with store.reading():
            numbers: Any = store.facts.get("expected_recall", {}).get(f"{method}/{cutoff}")
            estimate = numbers and cls(*map(int, numbers))
            if estimate and not 0 <= estimate.found <= estimate.hits:
                raise ValueError("the expected recall makes no sense")
        return estimate or None

    def __str__(self) -> str:
        return f"expected recall on new proteins {Recall(self.found, self.hits)}"

    @property
    def doubt(self) -> str:
        """Return why the filter cannot be trusted with new proteins, or "" if it can."""
        recall, wanted = Recall(self.found, self.hits), f"{WANTED_RECALL:.1%}"
        if self.found < WANTED_RECALL * self.hits:
            return f"the expected recall of {recall.share:.2%} is under {wanted}"
        if not self.families:
            return ""  # the exact route loses nothing
        if recall.interval[0] < WANTED_RECALL:
            return f"the reference has too few hits to tell whether the recall reaches {wanted}"
        if 2 * self.untested > self.families:
            return (
                f"the reference is too small to tell the recall: {self.untested:,} of "
                f"{counted(self.families, 'family')} have under {ENOUGH_HITS} dissimilar hits"
            )
        return ""


def by_cutoff(rows: Sequence[Calibration]) -> dict[str, list[Calibration]]:
    """Return the rows of each cutoff."""
    cutoffs = dict.fromkeys(row.cutoff for row in rows)
    return {cutoff: [row for row in rows if row.cutoff == cutoff] for cutoff in cutoffs}


def warnings_of(rows: Sequence[Calibration], reference_only: bool) -> Iterator[str]:
    """Yield a warning, with its remedy, for the cutoffs whose recall is low or uncertain."""
    remedies = ["use a larger reference, with proteins like those that you will search"]
    if any(row.method == "published" for row in rows):
        remedies += ["leave out --reference-only"] * reference_only + ["choose the method cascade"]
    elif reference_only:
        yield "--reference-only has no effect, since only the published method is fitted"
    doubts = {cutoff: Estimate.of(own).doubt for cutoff, own in by_cutoff(rows).items()}
    for doubt in filter(None, dict.fromkeys(doubts.values())):
        cutoffs = ", ".join(cutoff for cutoff in doubts if doubts[cutoff] == doubt)
        yield f"{cutoffs}: {doubt}; {', or '.join(remedies)}"


def summary_lines(rows: Sequence[Calibration]) -> Iterator[str]:
    """Yield for each cutoff what the filter does on the reference, and what to expect elsewhere."""
    for cutoff, own in by_cutoff(rows).items():
        found, missed = sum(row.found for row in own), sum(row.missed for row in own)
        passed = sum(row.passed for row in own) / max(1, sum(row.proteins for row in own))
        speed_up = sum(row.unfiltered_cost for row in own) / sum(row.cost for row in own)
        yield (
            f"{cutoff}: finds {found:,} of the reference's {counted(found + missed, 'hit')}, "
            f"and passes {passed:.3%} of the pairs; estimated speed-up {speed_up:.1f}x"
        )
        if held_out := sum(row.held_out for row in own):
            recall = Recall(sum(row.held_out_found for row in own), held_out)
            yield f"{cutoff}: recall on held-out hits {recall}"
        yield f"{cutoff}: {Estimate.of(own)}"
        counts = Counter(row.verdict for row in own)
        verdicts = (
            f"{verdict} ({counts[verdict]:,})" for verdict in VERDICTS[::-1] if counts[verdict]
        )
        yield f"{cutoff}: families by verdict: {', '.join(verdicts)}"
