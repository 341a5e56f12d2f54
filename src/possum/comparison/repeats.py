"""Finds a profile's repeats: the strongest kind, then the strongest in the rest, and so on."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from possum.comparison.columns import comparable
from possum.comparison.pairs import (
    ANY_OFFSET,
    MOST_CELLS,
    posteriors,
    require_alignable_size,
    score_of,
)
from possum.comparison.phases import SHORTEST_UNIT, Fit, Fitter, Floats, path_of
from possum.comparison.seeds import Seeds
from possum.comparison.significance import (
    LOCAL_STRETCH,
    is_out_of_reach,
    pvalue_among,
    shuffle_count,
    shuffled,
)
from possum.families.profile import Profile
from possum.pairs import Numbers

SIGNIFICANT = 1e-3
# Every first guess gets a few rounds. The best get more, and their unit may change its length.
_FIRST_ROUNDS, _FINALISTS, _LATER_ROUNDS, _RESHAPINGS = 3, 4, 5, 2
# Odds of x come by chance at most once in x tries. A fit's bits are a lower bound, and shuffled
# proteins stay this far under that limit.
_BITS_TO_SPARE = 7
# Among few copies, a tandem fit pays little for taking a linker into its unit. A fit of copies
# apart pays about this much for leaving the repeat and entering it again, and gets it back.
_FEW_COPIES, _BITS_FOR_A_LINKER = 3.5, 25
_OFF_DIAGONAL = (SHORTEST_UNIT, ANY_OFFSET[1])
_BITS = attrgetter("bits")


@dataclass(frozen=True)
class RepeatKind:
    """Holds one kind of repeat in a family or protein, with all its units.

    Attributes:
        score: The evidence for the repeat, in bits.
        pvalue: The P-value of that score.
        length: The length of the usual unit.
        units: Each unit's first and last column, from 1.
        alignment: Each unit's letters, with ``-`` for a deletion, lower case for an insertion, and
            ``.`` facing another unit's insertion.
    """

    score: float
    pvalue: float
    length: int
    units: list[tuple[int, int]]
    alignment: list[str]


@dataclass(frozen=True)
class Repeats:
    """Holds the repeats of one family or protein. ``str()`` gives a readable report.

    Attributes:
        name: The name of the family or protein.
        score: The strongest kind's score in bits. If no kind is significant, it is that of the best
            candidate, or 0.
        pvalue: The P-value of that score.
        length: The length of the strongest kind's unit, or None if no kind is significant.
        units: The first and last column, from 1, of each of that kind's units, if there is one.
        posteriors: A symmetric matrix of the probability that two columns correspond to each other.
        kinds: The significant kinds of repeat, strongest first.
    """

    name: str
    score: float
    pvalue: float
    length: int | None
    units: list[tuple[int, int]]
    posteriors: NDArray[np.float64] = field(repr=False)
    kinds: list[RepeatKind] = field(default_factory=list)

    def __str__(self) -> str:
        lines = [
            f"{self.name} ({len(self.posteriors)} columns)",
            f"score {self.score:.1f} bits, P-value {self.pvalue:.2g}",
            f"repeat length {self.length}, {len(self.units)} units"
            if self.length
            else "no repeats",
        ]
        lines += [f"unit {number}: {a}-{b}" for number, (a, b) in enumerate(self.units, 1)]
        for number, kind in enumerate(self.kinds, 1):
            lines += [
                "",
                f"kind {number}: length {kind.length}, {len(kind.units)} units, "
                f"{kind.score:.1f} bits, P-value {kind.pvalue:.2g}",
            ]
            rows = zip(kind.units, kind.alignment, strict=True)
            lines += [f"{first:>6} {letters} {last}" for (first, last), letters in rows]
        return "\n".join(lines)


def _self_comparison_pvalue(profile: Profile) -> float:
    """Return the P-value of aligning a profile with itself, away from the main diagonal.

    A score that is sure not to be significant gets 1, without any shuffling.
    """
    score = score_of(profile, profile, _OFF_DIAGONAL)
    if is_out_of_reach(score, len(profile) ** 2 / 2, SIGNIFICANT):
        return 1.0
    copies = shuffled(profile, shuffle_count(len(profile) ** 2), LOCAL_STRETCH)
    return pvalue_among(score, [score_of(c, c, _OFF_DIAGONAL) for c in map(Profile, copies)])


def _best_fit(profile: Profile) -> Fit | None:
    """Return the strongest repeat in a profile, significant or not, or None if none can be fitted.

    Copies in tandem and copies with a linker between them are both tried.
    """
    fitter, balanced = Fitter(profile), comparable(profile)

    def finished(fit: Fit) -> Fit:
        """Refine a fit further, and reshape its unit for as long as the score does not fall."""
        fit = fitter.refined(fit.posteriors, _LATER_ROUNDS)
        for _ in range(_RESHAPINGS):
            reshaped = fitter.reshaped(fit)
            if reshaped is None or (new := fitter.refined(reshaped, _LATER_ROUNDS)).bits < fit.bits:
                break
            fit = new
        return fit

    def best_of(guesses: Iterable[Floats]) -> Fit | None:
        """Refine each guess briefly, finish the best few, and return the best fit or None."""
        tried = (fitter.refined(guess, _FIRST_ROUNDS) for guess in guesses)
        return max(map(finished, heapq.nlargest(_FINALISTS, tried, _BITS)), key=_BITS, default=None)

    seeds = Seeds(balanced, fitter)
    best, apart = best_of(seeds.in_tandem()), best_of(seeds.apart())
    if best is None:
        return None
    # Two copies that are alike only in part show better in the plain comparison.
    is_weak = _pvalue(best) > SIGNIFICANT
    if is_weak and (pvalue := _self_comparison_pvalue(balanced)) <= SIGNIFICANT:
        best = fitter.refined(next(seeds.in_tandem()), _FIRST_ROUNDS)
        best = best._replace(bits=-math.log2(pvalue) - _BITS_TO_SPARE)
    if apart is None or len(_units(apart)) < 2:
        return best
    if apart.bits > best.bits:
        return apart
    has_few_copies = best.posteriors.sum() < _FEW_COPIES * best.width
    if has_few_copies and apart.bits + _BITS_FOR_A_LINKER > best.bits and _is_part(apart, best):
        return apart._replace(bits=best.bits)
    return best


def _is_part(part: Fit, whole: Fit) -> bool:
    """Return whether ``whole`` has several units and pairs most columns that ``part`` pairs."""
    shared = part.posteriors.T @ whole.posteriors
    return len(_units(whole)) > 1 and shared.max(axis=1).sum() > 0.75 * part.posteriors.sum()


def _pvalue(fit: Fit) -> float:
    """Return the P-value of a fit's score."""
    return float(2 ** -np.clip(fit.bits + _BITS_TO_SPARE, 0, 1000))


def _borders(units: Numbers) -> tuple[Numbers, Numbers]:
    """Return the first column of each unit, and the last column of each, from 0."""
    last = units.max(axis=1)
    return np.where(units < 0, last[:, None], units).min(axis=1), last


def _drop_stray_end(unit: Numbers) -> None:
    """Set a unit's last few columns to -1, in place, if a longer insertion precedes them.

    Such columns say nothing of where the unit ends.
    """
    phases = np.flatnonzero(unit >= 0)[-max(2, len(unit) // 8) :]
    for n, step in enumerate(np.abs(np.diff(unit[phases])), 1):
        if step - 1 > len(phases) - n:
            unit[phases[n:]] = -1
            return


def _units(fit: Fit) -> Numbers:
    """Return a row for each unit that is at least half there, with the column at each phase or -1.

    The fitted unit is a ring. It is cut where that leaves whole units, with the insertions between
    them.
    """
    (columns, places), width = path_of(fit), fit.width

    def cut_at(phase: int) -> Numbers:
        """Return the units that result if the repeat's first column is at this phase."""
        shifted = places - places[0] + phase
        units = np.full((shifted[-1] // width + 1, width), -1)
        units.flat[shifted] = columns
        return np.asarray(units[2 * (units >= 0).sum(axis=1) >= width])

    def wholeness(units: Numbers) -> float:
        """Return a score that is higher for units that are complete and have few insertions."""
        first, last = _borders(units)
        spans = np.clip(last - first + 1, width, 2 * width)
        return float(((units >= 0).sum(axis=1) ** 2 / np.sqrt(spans)).sum())

    if not len(columns):
        return np.zeros((0, width), np.int64)
    units = max(map(cut_at, range(width)), key=wholeness)
    for unit in units:
        _drop_stray_end(unit)
        _drop_stray_end(unit[::-1])
    return units


def _aligned(units: Numbers, letters: str) -> list[str]:
    """Return each unit's letters as a row of an alignment, as in ``RepeatKind.alignment``."""
    insertions = [[""] * units.shape[1] for _ in units]  # before each phase
    for unit, inserted in zip(units, insertions, strict=True):
        phases = np.flatnonzero(unit >= 0)
        for previous, phase in zip(unit[phases], phases[1:], strict=False):
            inserted[phase] = letters[previous + 1 : unit[phase]].lower()
    widths = [max(map(len, column)) for column in zip(*insertions, strict=True)]
    return [
        "".join(
            extra.ljust(width, ".") + (letters[column].upper() if column >= 0 else "-")
            for column, extra, width in zip(unit, inserted, widths, strict=True)
        )
        for unit, inserted in zip(units.tolist(), insertions, strict=True)
    ]


def is_repeat(profile: Profile) -> bool:
    """Return whether a profile has a significant repeat. One too long to align gives False."""
    fit = _best_fit(profile) if len(profile) ** 2 <= MOST_CELLS else None
    return fit is not None and _pvalue(fit) <= SIGNIFICANT and len(_units(fit)) > 1


def repeats_of_profile(
    name: str, profile: Profile, threshold: float = SIGNIFICANT, letters: str | None = None
) -> Repeats:
    """Find every kind of repeat in a profile whose P-value is at most ``threshold``.

    ``letters`` are shown in the alignments, in place of the profile's consensus. Raises PossumError
    if the profile is too long to align.
    """
    require_alignable_size(profile, profile)
    kinds: list[RepeatKind] = []
    left, pairing = np.arange(len(profile)), np.zeros((len(profile), len(profile)))
    score, pvalue = 0.0, 1.0
    while len(left) >= 2 * SHORTEST_UNIT:
        fit = _best_fit(Profile(profile.columns[left]))
        if fit is None or len(found := _units(fit)) < 2:
            break
        score, pvalue = fit.bits, _pvalue(fit)
        if pvalue > threshold:
            break
        pairing[np.ix_(left, left)] += np.triu(fit.posteriors @ fit.posteriors.T, SHORTEST_UNIT)
        units = np.where(found < 0, -1, left[found])
        borders = [(int(a) + 1, int(b) + 1) for a, b in zip(*_borders(units), strict=True)]
        alignment = _aligned(units, letters or profile.consensus)
        kinds.append(RepeatKind(score, pvalue, fit.width, borders, alignment))
        # What is inserted in a unit stays, since it may be a repeat of another kind.
        left = np.delete(left, path_of(fit).columns)
    if not kinds:
        balanced = comparable(profile)
        pairing = posteriors(balanced, balanced, _OFF_DIAGONAL).matrix
        return Repeats(name, score, pvalue, None, [], pairing + pairing.T)
    kinds.sort(key=attrgetter("score"), reverse=True)
    first, pairing = kinds[0], np.minimum(pairing + pairing.T, 1)
    return Repeats(name, first.score, first.pvalue, first.length, first.units, pairing, kinds)
