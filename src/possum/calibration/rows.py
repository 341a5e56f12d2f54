"""Describes what calibration finds for one family and cutoff, and writes that as tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from possum.io.tabular import tsv_line
from possum.planning.plans import Plan, Route
from possum.search.summary import Recall

MISSED_COLUMNS = ("family", "cutoff", "protein", "score", "stage", "lost_in")


class LostHit(NamedTuple):
    """Names a hit that the filter drops. ``lost_in`` is ``library`` or ``cross-validation``."""

    protein: str
    score: float
    stage: str
    lost_in: str


@dataclass
class Calibration:
    """Holds the result of calibrating one family for one cutoff.

    Attributes:
        family: The family's name.
        number: The family's position in the library, from 0.
        cutoff: ``tc``, ``nc`` or ``ga``.
        method: The filter that was fitted, ``cascade`` or ``published``.
        evidence: What the thresholds rest on: ``reference`` hits, ``samples`` from the model,
            ``reference+samples``, or ``none``.
        pi: For the cascade, about the chance that a random protein passes the first stage. For
            the published method, the highest p-value of a match.
        min_chain: The fewest matches in a chain that passes the published method. It is 0 for the
            cascade and for the exact route.
        passed: How many of the reference's proteins pass the new library's filter.
        proteins: How many proteins the reference has.
        found: How many of the reference's hits pass the new library's filter.
        missed: How many of the reference's hits do not pass.
        held_out: How many distinct hits ``train_every`` left out of the training.
        held_out_found: How many of the held-out hits pass.
        cost: The estimated cost of searching the reference with the filter, in no unit.
        unfiltered_cost: The estimated cost of that search with pyhmmer, on the same scale.
        repeat: Whether the family consists of repeats.
        relatives: The names of related families, if ``related_families`` asked for them.
        missed_proteins: The names of the missed hits.
        route: The family's route through the filter, such as ``words``, ``chain`` or ``exact``.
        passes: Whether the family is searched in 1 pass or in 2.
        tested: How many hits cross-validation tried as new ones, with similar proteins counted
            once.
        tested_found: How many of the tested hits were found.
        lost: The protein, score and stage of each hit that was lost, and whether the new library or
            cross-validation lost it.
        verdict: ``fine``, or why the family needs attention.
    """

    family: str
    number: int
    cutoff: str
    method: str
    evidence: str
    pi: float
    min_chain: int = 0
    passed: int = 0
    proteins: int = 0
    found: int = 0
    missed: int = 0
    held_out: int = 0
    held_out_found: int = 0
    cost: float = 1.0
    unfiltered_cost: float = 1.0
    repeat: bool = False
    relatives: list[str] = field(default_factory=list)
    missed_proteins: list[str] = field(default_factory=list)
    route: str = ""
    passes: int = 1
    tested: int = 0
    tested_found: int = 0
    lost: list[LostHit] = field(default_factory=list)
    verdict: str = ""

    @property
    def estimated_speed_up(self) -> float:
        """Return how many times faster than pyhmmer the family's search is estimated to be."""
        return self.unfiltered_cost / self.cost


def _percent(part: float | None, whole: float = 1) -> float | str:
    """Return ``part`` as a percentage of ``whole``, or "" if it is None or ``whole`` is 0."""
    return round(100 * part / whole, 4) if whole and part is not None else ""


def table_row(row: Calibration, plan: Plan | None) -> dict[str, object]:
    """Return a row's cells by their titles. The published method has no ``plan``."""
    hits, held_out = row.found + row.missed, Recall(row.held_out_found, row.held_out)
    bits = [*plan.words, plan.viterbi, plan.forward] if plan and plan.route == Route.WORDS else []
    cells: list[object] = [round(x, 2) for x in bits]
    word, seed, chain, viterbi, forward = cells or [""] * 5
    low, high = held_out.interval if row.held_out else (None, None)
    return {
        "family": row.family,
        "cutoff": row.cutoff,
        "method": row.method,
        "passed": row.passed,
        "passed_percent": _percent(row.passed, row.proteins),
        "min_chain": "" if plan else row.min_chain,
        "found": row.found,
        "missed": row.missed,
        "found_percent": _percent(row.found, hits),
        "missed_percent": _percent(row.missed, hits),
        "pi": float(f"{row.pi:.3g}"),
        "estimated_speed_up": round(row.estimated_speed_up, 1),
        "evidence": row.evidence,
        "held_out": row.held_out,
        "held_out_found_percent": _percent(held_out.share),
        "held_out_low": _percent(low),
        "held_out_high": _percent(high),
        "covered_percent": _percent(plan.route == Route.WORDS) if plan else "",
        "chain_bits": chain,
        "viterbi_bits": viterbi,
        "forward_bits": forward,
        "repeat": "yes" if row.repeat else "no",
        "relatives": ",".join(row.relatives),
        "route": row.route,
        "word_bits": word,
        "seed_bits": seed,
        "segment_bits": chain,
        "passes": row.passes,
        "tested": row.tested,
        "tested_found": row.tested_found,
        "verdict": row.verdict,
    }


def write_table(file: IO[str], rows: Iterable[dict[str, object]]) -> None:
    """Write rows from ``table_row``, under their titles."""
    for number, cells in enumerate(rows):
        file.write(tsv_line(*cells) * (number == 0) + tsv_line(*cells.values()))


def missed_rows(rows: Sequence[Calibration]) -> list[tuple[object, ...]]:
    """Return the cells of each lost hit, in the order of ``MISSED_COLUMNS``."""
    return [(row.family, row.cutoff, *hit) for row in rows for hit in row.lost]


def write_missed(file: IO[str], rows: Sequence[Calibration]) -> None:
    """Write the table of lost hits."""
    file.writelines(tsv_line(*cells) for cells in [MISSED_COLUMNS, *missed_rows(rows)])
