"""Which proteins pass which family's cutoff. That needs their scores, but no alignment."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import IO

from possum.annotation.samples import sample_borders
from possum.formats.tabular import tsv_line
from possum.scoring.records import Match
from possum.search.engine import Engine

MEMBER_COLUMNS = ("sample", "protein", "family", "score", "score_source")


def write_members(
    file: IO[str], engine: Engine, samples: Sequence[str], found: Iterable[tuple[int, list[Match]]]
) -> list[list[int]]:
    """Writes the rows by sample and protein, and returns each sample's count for each family."""
    index, library, borders = engine.index, engine.library, sample_borders(engine.index)
    counts, rows = [[0] * len(library) for _ in samples], []
    for family, matches in found:
        limits = engine.options.limits(library[family])
        for match in matches:
            for record in index._records_of(match.sequence).tolist():
                sample = bisect_right(borders, record)
                if limits.reports(match, engine.options.Z or index._inputs[sample].records):
                    counts[sample][family] += 1
                    rows.append((record, family, sample, limits.deciding_score(match)))
    for record, family, sample, score in sorted(rows):
        labels = samples[sample], index._header(record)[0], library[family].name
        file.write(tsv_line(*labels, round(score, 1), "hmmer"))
    engine.summary.hits = len(rows)
    return counts
