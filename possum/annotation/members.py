"""Which proteins pass which family's cutoff. pyhmmer is asked only where Forward leaves doubt."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.annotation.samples import sample_borders
from possum.families.profile import BITS, OCCUPANCY, Profile
from possum.formats.store import offsets_of
from possum.formats.tabular import tsv_line
from possum.parallel import Progress
from possum.search.engine import Engine
from possum.search.matches import parse_match, pvalue_of
from possum.search.scheduler import Candidates, run_filtered

MEMBER_COLUMNS = ("sample", "protein", "family", "score", "score_source")
SURE_BITS = 5  # over the cutoff, after the possible bias
_UNITS_PER_BIT = 1024  # whole numbers, so that a sum does not depend on the sequences beside it
_BORDER = 31


class Member(NamedTuple):
    """``log_p`` is HMMER's, and None for a score that is Forward's."""

    sequence: int
    score: float
    log_p: float | None


def possible_bias(profile: Profile, sequences: Sequence[bytes]) -> NDArray[np.float64]:
    """The bits that a stretch of each sequence gains from sharing the model's composition alone.

    HMMER corrects for the composition of the columns that a hit uses, so halves are tried too.
    """
    codes = np.frombuffer(b"".join(bytes([_BORDER]) + own for own in sequences), np.uint8)
    starts = offsets_of([len(own) + 1 for own in sequences])[:-1]
    odds, weights = np.exp2(profile.columns[:, BITS]), profile.columns[:, OCCUPANCY]
    best = np.zeros(len(sequences), np.int64)
    for first, last in ((0, 4), (0, 2), (1, 3), (2, 4)):
        part = slice(first * len(profile) // 4, -(-last * len(profile) // 4))
        units = np.zeros(32, np.int64)
        units[:20] = np.log2(np.average(odds[part], 0, weights[part])) * _UNITS_PER_BIT
        units[_BORDER] = -(1 << 32)
        sums = np.cumsum(units[codes])
        best = np.maximum(best, np.maximum.reduceat(sums - np.minimum.accumulate(sums), starts))
    return best / _UNITS_PER_BIT


def members_among(engine: Engine, candidates: Candidates) -> list[Member]:
    limits = engine.options.limits(engine.library[candidates.family])
    members, scores, cutoff = [], candidates.scores, limits.report.score
    if scores is not None and cutoff is not None and not limits.by_best_domain:
        sequences = np.asarray(candidates.sequences)
        is_sure = np.isfinite(scores) & (scores >= cutoff + SURE_BITS)
        if is_sure.any():
            codes = [engine.index._codes(number) for number in sequences[is_sure].tolist()]
            bias = possible_bias(engine.library._profile(candidates.family), codes)
            is_sure[is_sure] = scores[is_sure] - bias >= cutoff + SURE_BITS
        sure = zip(sequences[is_sure].tolist(), scores[is_sure].tolist(), strict=True)
        members = [Member(number, score, None) for number, score in sure]
        candidates = Candidates(candidates.family, sequences[~is_sure], None)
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
