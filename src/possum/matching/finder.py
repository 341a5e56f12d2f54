"""Finds the matches of many PSSMs, a bounded number at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.database.corpus import MATCHES_AT_A_TIME, Corpus, background_of
from possum.database.suffixes import PART_RESIDUES
from possum.declarations import PROBABILITY, Range
from possum.errors import PossumError, log, some_of
from possum.io.streams import PathLike
from possum.matching.distributions import on_both_strands, stored_tails
from possum.parallel import ordered_map
from possum.progress import Progress
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Frequencies, Pssm, Tail

Numbers = NDArray[np.int64]
_MATRICES_AT_A_TIME = 64
USUAL_PVALUE = 1e-4


@dataclass(frozen=True, kw_only=True)
class Cutoffs:
    """Holds and checks the options of ``match`` that decide which matches are kept.

    At most one of ``pvalue``, ``evalue``, ``mss`` and ``score`` may be given.
    """

    pvalue: float | None = None
    evalue: float | None = None
    mss: float | None = None
    score: float | None = None
    best: int | None = None
    background: PathLike = "database"
    distributions: PathLike | None = None
    strand: Literal["both", "+", "-"] = "both"

    def __post_init__(self) -> None:
        given = [n for n in ("pvalue", "evalue", "mss", "score") if getattr(self, n) is not None]
        if len(given) > 1:
            raise PossumError(f"--{given[0]} and --{given[1]} exclude each other; give one")
        PROBABILITY.check("--pvalue", self.pvalue)
        for name, lowest, highest in (
            ("evalue", 1e-300, 1e300),
            ("mss", 0, 1),
            ("score", -1e12, 1e12),
            ("best", 1, 1e12),
        ):
            Range(f"{lowest:g} to {highest:g}", lowest, highest).check(
                f"--{name}", getattr(self, name)
            )
        if self.strand not in ("both", "+", "-"):
            raise PossumError(f"there is no strand {self.strand!r}; choose both, + or -")


class MatchBatch(NamedTuple):
    """Holds matches as arrays, with an entry for each match.

    ``matrix`` and ``record`` are numbers, and ``reverse`` is 1 on the reverse strand. ``position``
    counts in all sequences end to end, and ``start`` in the record, both from 0.
    """

    matrix: Numbers
    reverse: Numbers
    score: Numbers
    position: Numbers
    start: Numbers
    record: Numbers

    def take(self, rows: NDArray[np.int64] | slice) -> "MatchBatch":
        """Return the matches at ``rows``."""
        return MatchBatch(*(column[rows] for column in self))

    @classmethod
    def join(cls, batches: list["MatchBatch"]) -> "MatchBatch":
        """Concatenate the batches, of which there may be none."""
        nothing = [np.empty(0, np.int64)] * len(cls._fields)
        return cls(*(np.concatenate(columns) for columns in zip(nothing, *batches, strict=True)))


class Finder:
    """Sets each PSSM's threshold from the cutoffs, and finds its matches in a corpus.

    Making a finder logs a warning if some matrices cannot reach the cutoff.
    """

    def __init__(self, pssms: list[Pssm], corpus: Corpus, cutoffs: Cutoffs, threads: int) -> None:
        self.pssms, self.index, self.cutoffs = pssms, corpus.index, cutoffs
        self._corpus, self._threads = corpus, threads
        is_dna = self.index.alphabet is DNA
        self._strands = {"both": [0, 1], "+": [0], "-": [1]}[cutoffs.strand] if is_dna else [0]
        self.windows = cache(self._windows)
        self._tails: dict[int, Tail] = {}
        if cutoffs.distributions is not None:
            if cutoffs.background != "database":
                log.warning("--background has no effect, since --distributions brings its own")
            self._tails = dict(enumerate(stored_tails(cutoffs.distributions, pssms)))
        self.thresholds = [self._threshold(number) for number in range(len(pssms))]
        if names := [p.name for p, low in zip(pssms, self.thresholds, strict=True) if low > p.best]:
            count = f"{len(names):,} of {len(pssms):,} matrices"
            log.warning("%s cannot reach the cutoff, so cannot match: %s", count, some_of(names))

    @cached_property
    def _background(self) -> Frequencies:
        """Return the letter frequencies behind the p-values.

        If the reverse strand is searched, the database's own are averaged over both strands.
        """
        background = background_of(self.cutoffs.background, self.index)
        is_shared = self.cutoffs.background == "database" and self._strands != [0]
        return on_both_strands(background) if is_shared else background

    def _windows(self, width: int) -> int:
        """Count the places where a matrix of this width could match, as at least 1.

        Every record and every searched strand counts.
        """
        places = np.maximum(np.diff(self.index.starts) - width + 1, 0)
        return max(1, len(self._strands) * int(places @ np.diff(self.index.record_starts)))

    def _threshold(self, number: int) -> int:
        """Return the lowest integer score at which matrix ``number`` matches.

        The threshold is over the matrix's best score if the cutoff cannot be reached.
        """
        pssm, cutoffs = self.pssms[number], self.cutoffs
        if cutoffs.score is not None:
            return max(pssm.worst, min(pssm.best + 1, math.ceil(cutoffs.score / pssm.unit - 1e-6)))
        if cutoffs.mss is not None:
            return math.ceil(pssm.worst + cutoffs.mss * (pssm.best - pssm.worst) - 1e-6)
        if cutoffs.best and not (cutoffs.pvalue or cutoffs.evalue):
            return pssm.worst
        pvalue = cutoffs.pvalue or USUAL_PVALUE
        if cutoffs.evalue:
            pvalue = cutoffs.evalue / self.windows(len(pssm))
        if number not in self._tails:
            self._tails[number] = pssm.tail(self._background, pvalue)
        return self._tails[number].up_to(pvalue).threshold

    def tail(self, number: int, score: int) -> Tail:
        """Return the score distribution of matrix ``number``, down to ``score`` at least."""
        if number not in self._tails or self._tails[number].threshold > score:
            self._tails[number] = self.pssms[number].tail(self._background, score=score)
        return self._tails[number]

    def _find(self, thresholds: dict[int, int], begin: int, end: int) -> list[MatchBatch]:
        """Return a batch for each matrix, of its matches from position ``begin`` up to ``end``.

        ``thresholds`` maps the numbers of the matrices to their thresholds.
        """
        pssms = [self.pssms[number] for number in thresholds]
        stranded = [p.reverse_complement() if s else p for p in pssms for s in self._strands]
        lowest = [threshold for threshold in thresholds.values() for _ in self._strands]
        found, batches = iter(self._corpus.matcher(stranded, lowest).find(begin, end)), []
        index = self.index
        for number in thresholds:
            by_strand = [next(found) for _ in self._strands]
            position, score = (np.concatenate(columns) for columns in zip(*by_strand, strict=True))
            reverse = np.repeat(self._strands, [len(positions) for positions, _ in by_strand])
            rows = np.argsort(position, kind="stable")
            sequence = np.searchsorted(index.starts, position[rows], "right") - 1
            place = index.record_starts[sequence]
            if len(index.records) > index.distinct:  # repeat a match for each duplicate record
                copies = index.record_starts[sequence + 1] - place
                rows, sequence = np.repeat(rows, copies), np.repeat(sequence, copies)
                place = np.repeat(place - np.cumsum(copies) + copies, copies) + np.arange(len(rows))
            position = position[rows]
            columns = position, position - index.starts[sequence], index.records[place]
            batches.append(
                MatchBatch(np.full(len(rows), number), reverse[rows], score[rows], *columns)
            )
        return batches

    def _best(self, number: int) -> list[MatchBatch]:
        """Return the ``best`` highest-scoring matches of matrix ``number``, as one batch in a list.

        Once there are enough, the threshold rises to just over the lowest score that is kept.
        """
        count, threshold = self.cutoffs.best or 0, self.thresholds[number]
        kept, begin, step = MatchBatch.join([]), 0, 4096
        while begin < len(self.index.codes):
            end = min(begin + step, len(self.index.codes))
            kept = MatchBatch.join([kept, *self._find({number: threshold}, begin, end)])
            kept = kept.take(np.argsort(-kept.score, kind="stable")[:count])
            if len(kept.score) == count:
                threshold = int(kept.score[-1]) + 1
            begin, step = end, min(4 * step, PART_RESIDUES // 16)
        return [kept]

    def _tasks(self, together: int) -> Iterator[tuple[dict[int, int], int, int]]:
        """Yield the arguments of ``_find`` for tasks whose expected matches fit in memory.

        A task has at most ``together`` matrices. Matrices that cannot match are left out.
        """
        length = len(self.index.codes)
        parts = max(1, -(-length // PART_RESIDUES))
        groups: list[dict[int, int]] = []
        loads: list[float] = []
        for number, threshold in enumerate(self.thresholds):
            if threshold <= self.pssms[number].best:
                tail = self.tail(number, threshold)
                load = tail.pvalues[tail.best - threshold] * length / parts * len(self._strands)
                if (
                    not groups
                    or len(groups[-1]) == together
                    or loads[-1] + load > MATCHES_AT_A_TIME
                ):
                    groups.append({})
                    loads.append(0)
                groups[-1][number] = threshold
                loads[-1] += load
        for group, load in zip(groups, loads, strict=True):
            pieces = parts * max(1, math.ceil(load / MATCHES_AT_A_TIME))
            yield from (
                (group, length * n // pieces, length * (n + 1) // pieces) for n in range(pieces)
            )

    def batches(
        self, by_matrix: bool = False, progress: Progress | None = None
    ) -> Iterator[MatchBatch]:
        """Search on threads, and yield the matches in batches that each have one matrix.

        With ``by_matrix``, a matrix's batches follow each other.
        """
        if self.cutoffs.best:
            count = len(self.pssms)
            results = ordered_map(self._best, range(count), self._threads, ahead=2)
        else:
            is_whole = not by_matrix or len(self.index.codes) <= PART_RESIDUES
            tasks = list(self._tasks(_MATRICES_AT_A_TIME if is_whole else 1))
            count = len(tasks)
            results = ordered_map(lambda task: self._find(*task), tasks, self._threads, ahead=2)
        for done, batches in enumerate(results, 1):
            yield from (batch for batch in batches if len(batch.score))
            if progress:
                progress(done / count)
