"""Fits a repeat to a profile: which columns lie in it, and at which *phase* of its unit.

Columns that pair with each other share a phase, so if i goes with j and j with k, then i goes with
k. Each round scores every column against all the others of each phase, and aligns the whole profile
with that unit again. A weak unit then stands out, because it meets all the others at once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.comparison.typical import TYPICAL, TYPICAL_SHARES
from possum.families.profile import Profile
from possum.pairs import Numbers
from possum.pssm.alphabets import BACKGROUND

Floats = NDArray[np.float64]

SHORTEST_UNIT = 5
# Each phase is of one *sort*: a typical column, or a column that keeps mostly one residue.
_CONSERVED_SHARE, _CONSERVATION = 0.2, 0.7
_SORTS = np.vstack([TYPICAL, _CONSERVATION * np.eye(20) + (1 - _CONSERVATION) * BACKGROUND])
_LOG_PRIOR = np.log(np.r_[(1 - _CONSERVED_SHARE) * TYPICAL_SHARES, _CONSERVED_SHARE * BACKGROUND])
_SHARPNESS = 2.2  # undoes the smoothing of a profile's columns
# The chances of leaving a repeat, and of opening and extending an insertion and a deletion.
_STEPS = (0.005, 0.01, 0.7, 0.01, 0.5)
_NEGLIGIBLE_POSTERIOR = 0.02


class Fit(NamedTuple):
    """Holds a repeat that was fitted to a profile: each column's probability of each phase.

    ``bits`` is a lower bound on log2 of the odds of this repeat against none.
    """

    bits: float
    posteriors: Floats  # a row for each column of the profile, and a column for each phase

    @property
    def width(self) -> int:
        """Return the length of the repeat's unit, which is its number of phases."""
        return int(self.posteriors.shape[1])


class Path(NamedTuple):
    """Holds the columns that lie in a repeat, and the place of each.

    Places count on through all units, so a place modulo the unit's length is the column's phase.
    """

    columns: Numbers
    places: Numbers


def path_of(fit: Fit) -> Path:
    """Return the columns that a fit puts in the repeat with confidence, each at its best phase."""
    posteriors, width = fit.posteriors, fit.width
    is_inside = (posteriors.sum(axis=1) > 0.5) & (posteriors.max(axis=1) > 0.25)
    columns: list[int] = []
    places: list[int] = []
    for column in np.flatnonzero(is_inside).tolist():
        place = int(posteriors[column].argmax())
        if columns:
            advance = (place - places[-1] - 1) % width + 1
            if advance > column - columns[-1] + width // 2:  # really a step back
                continue
            place = places[-1] + advance
        columns.append(column)
        places.append(place)
    return Path(np.array(columns, np.int64), np.array(places, np.int64))


class Fitter:
    """Refines guesses at the phases of one profile's columns into fitted repeats."""

    def __init__(self, profile: Profile) -> None:
        self.length = len(profile)
        odds = ((profile.emissions / BACKGROUND) @ _SORTS.T + 1e-6) ** _SHARPNESS
        # Against the profile's own mean, so that its composition counts for nothing.
        self._odds = odds / odds.mean(axis=0)
        self._log_odds = np.log(self._odds)

    def pair_scores(self, offset: int) -> Floats:
        """Return each column's log-odds of sharing a phase with the one ``offset`` further on."""
        both = self._odds[:-offset] * self._odds[offset:]
        return np.asarray(np.log(both @ np.exp(_LOG_PRIOR)))

    def _sorts(self, posteriors: Floats) -> tuple[Floats, float]:
        """Return each phase's chance of each sort of column, and the log-odds of all phases."""
        logs = posteriors.T @ self._log_odds + _LOG_PRIOR
        totals = np.logaddexp.reduce(logs, axis=1, keepdims=True)
        return np.exp(logs - totals), float(totals.sum())

    def _phase_odds(self, posteriors: Floats) -> Floats:
        """Return the odds of each column at each phase, judged by the phase's other columns."""
        sorts, _ = self._sorts(posteriors)
        odds = self._odds @ sorts.T
        i, k = np.nonzero(posteriors > _NEGLIGIBLE_POSTERIOR)
        without = sorts[k] * np.exp(-posteriors[i, k, None] * self._log_odds[i])
        odds[i, k] = (without * self._odds[i]).sum(axis=1) / without.sum(axis=1)
        return np.asarray(odds)

    def refined(self, posteriors: Floats, rounds: int) -> Fit:
        """Improve the posteriors by aligning the profile with its unit ``rounds`` times."""
        for _ in range(rounds):
            odds = self._phase_odds(posteriors)
            flat, bits = _native.tandem_posteriors(odds, (1 / odds.size, *_STEPS))
            posteriors = flat.reshape(odds.shape)
        # Those odds count each pair of columns twice, so the sum over sorts takes their place.
        correction = self._sorts(posteriors)[1] - float((posteriors * np.log(odds)).sum())
        return Fit(bits + correction / math.log(2), posteriors)

    def certain(self, columns: Numbers, phases: Numbers, width: int) -> Floats:
        """Return posteriors for a unit of ``width`` that put each column surely at its phase."""
        posteriors = np.zeros((self.length, width))
        posteriors[columns, phases] = 1
        return posteriors

    def reshaped(self, fit: Fit) -> Floats | None:
        """Return posteriors for a unit that suits most copies better, or None if there is none.

        The new unit drops the phases that most copies lack, and gains those that most insert. It
        must not be shorter than ``SHORTEST_UNIT``.
        """
        (columns, places), width = path_of(fit), fit.width
        if len(columns) < width:
            return None
        phases = places % width
        passes = np.bincount(np.arange(places[0], places[-1] + 1) % width, minlength=width)
        is_kept = 2 * np.bincount(phases, minlength=width) > passes
        gaps, inserted = np.diff(columns) - 1, np.zeros(width, np.int64)
        for phase in np.unique(phases[:-1][gaps > 0]):
            if len(lengths := np.sort(gaps[phases[:-1] == phase])) > 1:
                inserted[phase] = min(lengths[(len(lengths) - 1) // 2], width // 2)
        sizes = is_kept + inserted
        if sizes.sum() < SHORTEST_UNIT or (is_kept.all() and not inserted.any()):
            return None
        stays, new_phase = is_kept[phases], np.cumsum(sizes) - sizes
        return self.certain(columns[stays], new_phase[phases[stays]], int(sizes.sum()))
