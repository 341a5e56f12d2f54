"""Holds each family's thresholds for reporting and including hits and domains."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.family import SCORE_TYPES
from possum.families.tables.thresholds import lowest_printed_as
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, families_in
from possum.scoring.base import Limit
from possum.scoring.records import ScoredPairs

# The bias corrections can leave a sequence's score this far under its best domain's.
_BITS_UNDER_BEST_DOMAIN = 10
_LOWEST_PVALUE = 1e-300
_STEPS_PER_DECADE = 4  # with fewer, more searches share cached results, but filter more loosely


def pvalues_of(rows: NDArray[Any]) -> NDArray[np.float64]:
    """Return the P-value of each row of pairs or domains, from its stored logarithm."""
    return _native.pvalues(np.ascontiguousarray(rows["log_p"]))


def admits(limit: Limit, scores: NDArray[Any], evalues: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return for each score whether it meets the threshold in the same row of ``limit``.

    Where that row has no lowest bit score, the E-value decides.
    """
    lowest, highest = limit.T
    return np.asarray(np.where(np.isnan(lowest), evalues <= highest, scores >= lowest))


def _steps_of(pvalues: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round P-values up, and return their logarithms in units of the rounding."""
    # The 1e-9 keeps a floating-point error from raising a P-value by a whole step.
    logarithms = np.log10(np.clip(pvalues, _LOWEST_PVALUE, 1))
    return np.asarray(np.ceil(_STEPS_PER_DECADE * logarithms - 1e-9))


class Limits(NamedTuple):
    """Holds HMMER's four thresholds for each family of a library."""

    report: Limit
    report_domain: Limit
    include: Limit
    include_domain: Limit
    by_best_domain: NDArray[np.bool_]  # whether the best domain's score decides, not the protein's

    def take_cutoffs(
        self, library: StoredLibrary, cutoff: str, scale: float, fallback_evalue: float | None
    ) -> None:
        """Overwrite the thresholds, in place, with the library's curated cutoffs times ``scale``.

        A family without the cutoff gets its own E-value from the library, or else
        ``fallback_evalue``, or else NaN, which no hit meets.
        """
        scores, has_cutoff = library.cutoffs(cutoff), library.has_cutoff(cutoff)
        if scale != 1:  # rounded as KofamScan does
            scores = np.reshape([round(x, 5) for x in (scores * scale).ravel().tolist()], (-1, 2))
        from_table = library.score_types != SCORE_TYPES.index("hmmer")
        scores = np.where(from_table[:, None], lowest_printed_as(scores[:, :1]), scores)
        fallbacks = np.where(library.evalues >= 0, library.evalues, fallback_evalue or np.nan)
        self.report[:, 0], self.report[:, 1] = scores[:, 0], np.where(has_cutoff, np.inf, fallbacks)
        self.include[:] = self.report
        bounds_domains = has_cutoff & (library.score_types != SCORE_TYPES.index("full"))
        for limit in (self.report_domain, self.include_domain):
            limit[bounds_domains, 0], limit[bounds_domains, 1] = scores[bounds_domains, 1], np.inf
        self.by_best_domain[:] = has_cutoff & (library.score_types == SCORE_TYPES.index("domain"))

    def for_scorer(self) -> Limit:
        """Return the thresholds that a whole protein's score must reach for a pair to be kept.

        These are the reporting thresholds, lowered for families whose best domain decides.
        """
        limit = self.report.copy()
        limit[self.by_best_domain, 0] -= _BITS_UNDER_BEST_DOMAIN
        return limit

    def rounded(self, z: float) -> Limit:
        """Return the scorer's thresholds, with each E-value turned into a rounded-up P-value.

        Searches of about as many proteins (``z``) then have the same plans, and can share their
        cached results. A family with a score threshold gets the P-value 1.
        """
        limit = self.for_scorer()
        steps = _steps_of(limit[:, 1] / z)
        exponents, exponent_of = np.unique(steps / _STEPS_PER_DECADE, return_inverse=True)
        # A power's last bits may differ between machines that share a result cache.
        limit[:, 1] = np.array([float(f"{10**x:.6g}") for x in exponents.tolist()])[exponent_of]
        limit[~np.isnan(limit[:, 0]), 1] = 1
        return limit

    def groups_of_sizes(self, families: Numbers, sizes: NDArray[np.float64]) -> Numbers:
        """Return a group number for each search size, which is a count of proteins.

        Two sizes are in one group if they give all these families the same rounded thresholds.
        """
        scores, evalues = self.report[families].T
        steps = _steps_of(np.array(sorted(set(evalues[np.isnan(scores)]))) / sizes[:, None])
        numbers: dict[bytes, int] = {}
        return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in steps], int)

    def sort_keys(self, pairs: NDArray[Any]) -> NDArray[np.float64]:
        """Return a key for each pair that puts a family's best hit first, as HMMER does."""
        by_pvalue = np.isnan(self.include[families_in(pairs["key"]), 0])
        return np.where(by_pvalue, pairs["log_p"], -pairs["score"])

    def deciding_scores(self, scored: ScoredPairs) -> NDArray[np.float64]:
        """Return the score that each pair is judged by: the protein's, or its best domain's."""
        of_domains = scored.domains["score"][scored.best_domains]
        by_domain = self.by_best_domain[families_in(scored.keys)]
        return np.where(by_domain, of_domains, scored.pairs["score"]).astype(np.float64)

    def reports(self, scored: ScoredPairs, z: Any) -> NDArray[np.bool_]:
        """Return for each pair whether it meets its family's reporting threshold.

        ``z`` is the number of comparisons that E-values count: one for all pairs, or one for each.
        """
        limit = self.report[families_in(scored.keys)]
        return admits(limit, self.deciding_scores(scored), z * pvalues_of(scored.pairs))
