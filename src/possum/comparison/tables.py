"""Formats repeats as the rows of a tab-separated table."""

from collections.abc import Iterator

from possum.comparison.repeats import Repeats
from possum.io.tabular import tsv_line

REPEAT_COLUMNS = (
    "name",
    "kind",
    "repeat_length",
    "units",
    "score",
    "pvalue",
    "unit",
    "start",
    "end",
    "aligned",
)


def repeat_lines(found: Repeats) -> Iterator[str]:
    """Yield a line for each unit of each kind, or one with only the name if there is no repeat."""
    if not found.kinds:
        yield tsv_line(found.name, *[""] * (len(REPEAT_COLUMNS) - 1))
    for number, kind in enumerate(found.kinds, 1):
        size = kind.length, len(kind.units)
        significance = round(kind.score, 1), float(f"{kind.pvalue:.2g}")
        for unit, (borders, letters) in enumerate(zip(kind.units, kind.alignment, strict=True), 1):
            yield tsv_line(found.name, number, *size, *significance, unit, *borders, letters)
