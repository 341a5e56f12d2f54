"""Which proteins pass which family's cutoff. pyhmmer is asked only where Forward leaves doubt."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from possum.annotation.samples import sample_borders
from possum.annotation.verdicts import judge
from possum.formats.tabular import tsv_line
from possum.parallel import Progress
from possum.search.engine import Engine
from possum.search.matches import parse_match, pvalue_of
from possum.search.scheduler import Candidates, run_filtered

MEMBER_COLUMNS = ("sample", "protein", "family", "score", "score_source")


class Member(NamedTuple):
    """``log_p`` is HMMER's, and None for a score that is Forward's."""

    sequence: int
    score: float
    log_p: float | None


def members_among(engine: Engine, candidates: Candidates) -> list[Member]:
    limits = engine.options.limits(engine.library[candidates.family])
    members, forward, cutoff = [], candidates.scores, limits.report.score
    if forward is not None and cutoff is not None and not limits.by_best_domain:
        sequences = np.asarray(candidates.sequences)
        scores, is_member, is_in_doubt = judge(
            engine, candidates.family, sequences, forward, cutoff
        )
        sure = zip(sequences[is_member].tolist(), scores[is_member].tolist(), strict=True)
        members = [Member(number, score, None) for number, score in sure]
        candidates = Candidates(candidates.family, sequences[is_in_doubt], None)
    for found in engine.search(candidates) if len(candidates.sequences) else []:
        match = parse_match(*found, False)
        members.append(Member(match.sequence, limits.deciding_score(match), match.log_p))
    return members


def find_members(engine: Engine, progress: Progress | None) -> Iterator[tuple[int, list[Member]]]:
    return run_filtered(engine, lambda candidates: members_among(engine, candidates), progress)


def write_members(
    file: IO[str], engine: Engine, samples: Sequence[str], found: Iterable[tuple[int, list[Member]]]
) -> list[list[int]]:
    """Writes the rows by sample and protein, and returns each sample's count for each family."""
    index, library, borders = engine.index, engine.library, sample_borders(engine.index)
    counts, rows = [[0] * len(library) for _ in samples], []
    for family, members in found:
        limit = engine.options.limits(library[family]).report
        for sequence, score, log_p in members:
            for record in index._records_of(sequence).tolist():
                sample = bisect_right(borders, record)
                z = engine.options.Z or index._inputs[sample].records
                if log_p is None or limit.admits(score, z * pvalue_of(log_p)):
                    counts[sample][family] += 1
                    rows.append((record, family, sample, score, log_p is None))
    for record, family, sample, score, is_forward in sorted(rows):
        labels = samples[sample], index._header(record)[0], library[family].name
        file.write(tsv_line(*labels, round(score, 1), "forward" if is_forward else "hmmer"))
    engine.summary.hits = len(rows)
    return counts
