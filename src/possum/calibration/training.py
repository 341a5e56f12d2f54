"""Fits each family's thresholds to its hits: once for each fold, and once for the new library.

A family's fit depends on that family alone, so a cluster can share this work out. Only the
published method has anything to fit. The cascade keeps its planned thresholds, which the trials
then repair.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from possum.calibration.campaign import Campaign
from possum.calibration.fitting import PublishedFitter, Sequences
from possum.calibration.folds import FOLDS, folds_of
from possum.calibration.samples import weak_members
from possum.calibration.truth import Truth, hits_of, lowest_scores
from possum.comparison.repeats import is_repeat
from possum.database.corpus import named_background
from possum.database.index import StoredIndex
from possum.families.family import Cutoff
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers
from possum.parallel import ordered_map, thread_count
from possum.progress import Progress
from possum.pssm.alphabets import PROTEIN

EVIDENCE = ("none", "reference", "samples", "reference+samples")
# Strong hits say little about where a filter starts to lose them, so only weak ones count.
ENOUGH_WEAK_HITS = 100
WEAK_SHARE, WEAK_BITS = 1.25, 5
MARGIN_BITS = 0.5
_SAMPLED_PROTEINS = 1024


class Fit(NamedTuple):
    """Holds one family's thresholds for one cutoff, in types that JSON can hold.

    ``thresholds`` has an entry for each fold, fitted without that fold, and a last one fitted to
    all hits. Each is a ``ChainCutoff``. ``is_trained`` says for each entry whether it can be
    tested, which needs a sequence to fit it to. ``cost`` is the last entry's cost for one residue.
    The cascade has neither thresholds nor a cost here.
    """

    family: int
    cutoff: Cutoff
    evidence: str
    is_repeat: bool
    thresholds: list[Sequence[Any]]
    is_trained: list[bool]
    cost: float


class _Trainer:
    """Fits families one at a time, and holds the data that all their fits share."""

    def __init__(
        self,
        library: StoredLibrary,
        index: StoredIndex,
        truth: Truth,
        groups: Numbers,
        campaign: Campaign,
    ) -> None:
        self._library, self._index, self._truth, self._campaign = library, index, truth, campaign
        self._method, self._folds = campaign.method or library.method, folds_of(groups)
        self._margin = 0 if campaign.reference_only else MARGIN_BITS
        step = max(1, index.distinct // _SAMPLED_PROTEINS)
        self._sample = Sequences([*map(index.codes_of, range(step // 2, index.distinct, step))])
        self._lowest = {cutoff: lowest_scores(library, cutoff) for cutoff in campaign.cutoffs}
        self._background = named_background("hmmer", PROTEIN)

    def _sampled(
        self, family: int, lowest: float, hits: Numbers, drawn: dict[float, list[bytes]]
    ) -> list[bytes]:
        """Return weak members sampled from the model, unless the reference has enough.

        With ``reference_only`` there are none. ``drawn`` holds the family's earlier samples by
        score, and new ones are added to it.
        """
        scores = self._truth.get(family, {})
        weak = sum(scores[hit] < lowest * WEAK_SHARE + WEAK_BITS for hit in hits.tolist())
        if weak >= ENOUGH_WEAK_HITS or self._campaign.reference_only:
            return []
        # Members drawn for a slightly lower cutoff will do, and tc, nc and ga are often close.
        score = next((low for low in drawn if 0 <= lowest - low <= 0.5), lowest)
        if score not in drawn:
            drawn[score] = weak_members(self._library, family, score)
        return drawn[score]

    def _fitted(self, untrained: Fit, lowest: float, hits: Numbers, sampled: list[bytes]) -> Fit:
        """Return a family's fit with the published method's thresholds for these sequences."""
        library, family = self._library, untrained.family
        members = Sequences([*map(self._index.codes_of, hits.tolist()), *sampled])
        folds = np.append(self._folds[hits], np.full(len(sampled), -1))
        fitter = PublishedFitter(
            library.model(family).pssms(),
            library[family].length,
            self._background,
            members,
            folds >= 0,
            self._sample,
            self._margin,
        )
        trainings = [folds != fold for fold in range(FOLDS + 1)]
        fitted = [*map(fitter.fit, trainings)]
        return untrained._replace(
            evidence=EVIDENCE[bool(len(hits)) + 2 * bool(sampled)],
            thresholds=[*fitted],
            is_trained=[bool(training.any()) for training in trainings],
            cost=fitter.cost(fitted[-1]),
        )

    def fit(self, family: int) -> list[Fit]:
        """Return a family's fit for each of its cutoffs that is to be calibrated."""
        cutoffs, repeat = self._library[family].cutoffs, is_repeat(self._library.profile(family))
        drawn: dict[float, list[bytes]] = {}
        by_score: dict[float, Fit] = {}
        fits = []
        for cutoff in sorted({*self._campaign.cutoffs} & {*cutoffs}, key=cutoffs.__getitem__):
            if (lowest := float(self._lowest[cutoff][family])) not in by_score:
                hits = hits_of(self._truth.get(family, {}), lowest)[:: self._campaign.train_every]
                evidence = EVIDENCE[bool(len(hits))]
                fit = Fit(family, cutoff, evidence, repeat, [], [True] * (FOLDS + 1), 0)
                if self._method == "published":
                    fit = self._fitted(
                        fit, lowest, hits, self._sampled(family, lowest, hits, drawn)
                    )
                by_score[lowest] = fit
            fits.append(by_score[lowest]._replace(cutoff=cutoff))
        return fits


def fit_families(
    library: StoredLibrary,
    index: StoredIndex,
    truth: Truth,
    groups: Numbers,
    families: Sequence[int],
    campaign: Campaign,
    progress: Progress | None = None,
) -> list[Fit]:
    """Fit these families' thresholds on threads, and return a ``Fit`` for each family and cutoff.

    ``groups`` has each reference sequence's group of similar proteins.
    """
    trainer, fits = _Trainer(library, index, truth, groups, campaign), []
    for done, own in enumerate(ordered_map(trainer.fit, families, thread_count(campaign.cpus)), 1):
        fits += own
        if progress:
            progress(done / len(families))
    return fits
