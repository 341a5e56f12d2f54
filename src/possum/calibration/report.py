"""Gathers the report's part on a calibration, which opens with the families that need attention."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from possum.calibration.rows import MISSED_COLUMNS, Calibration, missed_rows
from possum.calibration.truth import Truth
from possum.calibration.verdicts import FINE, LOSES, VERDICTS, summary_lines
from possum.families.family import Family
from possum.library.stored import StoredLibrary
from possum.reports.html import Content, table

_TITLES = ("family", "verdict", "at", "hits", "tested", "lost", "estimated_speed_up", "scores")
_SCORES_ON_A_SIDE, _MOST_MISSED = 15, 5000


def _strip(family: Family, scores: Sequence[float], rows: Sequence[Calibration]) -> Content:
    """Return a family's cutoffs, the scores nearest to each, and lost hits' scores, to be drawn."""
    cutoffs, shown = {kind: round(own[0], 2) for kind, own in family.cutoffs.items()}, set()
    for cutoff in cutoffs.values():
        shown.update(sorted(score for score in scores if score >= cutoff)[:_SCORES_ON_A_SIDE])
        shown.update(sorted(score for score in scores if score < cutoff)[-_SCORES_ON_A_SIDE:])
    lost = sorted({hit.score for row in rows for hit in row.lost})[:_SCORES_ON_A_SIDE]
    return {"cutoffs": cutoffs, "scores": sorted({round(x, 1) for x in shown}), "lost": lost}


def _family_row(library: StoredLibrary, truth: Truth, rows: Sequence[Calibration]) -> list[object]:
    """Return a family's cells, from the cutoff with its most urgent verdict.

    NC is seldom searched, so beside another cutoff it counts only where it loses hits.
    """
    judged = [row for row in rows if row.cutoff != "nc" or row.verdict == LOSES] or rows
    worst = min(judged, key=lambda row: VERDICTS.index(row.verdict))
    cutoffs = ", ".join(row.cutoff for row in rows if row.verdict == worst.verdict)
    return [
        worst.family,
        worst.verdict,
        cutoffs,
        worst.found + worst.missed,
        worst.tested,
        len(worst.lost),
        round(worst.estimated_speed_up, 1),
        _strip(library[worst.number], [*truth.get(worst.number, {}).values()], rows),
    ]


def calibration_content(
    library: StoredLibrary, truth: Truth, rows: Sequence[Calibration], warnings: Sequence[str]
) -> Content:
    """Return the values for the template ``calibration.html``, in types that JSON can hold."""
    by_family = defaultdict(list)
    for row in rows:
        by_family[row.number].append(row)
    families = [_family_row(library, truth, own) for own in by_family.values()]
    families.sort(key=lambda cells: VERDICTS.index(cells[1]))
    counts, missed = Counter(cells[1] for cells in families), missed_rows(rows)
    return {
        "method": rows[0].method,
        "proteins": rows[0].proteins,
        "summary": [*summary_lines(rows)],
        "warnings": [*warnings],
        "counts": {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]},
        "attention": table(_TITLES, (cells for cells in families if cells[1] != FINE)),
        "fine": table(_TITLES, (cells for cells in families if cells[1] == FINE)),
        "missed": table(MISSED_COLUMNS, missed[:_MOST_MISSED]),
        "further_missed": len(missed[_MOST_MISSED:]),
    }
