"""Turns the families' fits into a calibration's results: its rows, and the new library."""

from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from possum.calibration.campaign import Campaign
from possum.calibration.folds import FOLDS, folds_of
from possum.calibration.rows import Calibration, LostHit, table_row
from possum.calibration.training import EVIDENCE, Fit
from possum.calibration.trials import ALL_HITS, CascadeTrial, PublishedTrial, Trial
from possum.calibration.truth import Truth, hits_of, lowest_scores
from possum.calibration.verdicts import Estimate, by_cutoff, verdict_of
from possum.comparison.related_pairs import nearest_related_families
from possum.database.index import StoredIndex
from possum.families.family import CUTOFFS
from possum.io.store import StoreWriter
from possum.library.stored import KIND, VERSION, StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, Pairs, distinct, is_among, pairs_of, sequences_in
from possum.parallel import thread_count
from possum.planning import costs
from possum.planning.plans import Route
from possum.progress import Progress, part_of
from possum.version import RULES

Losses = dict[int, str]  # the stage that dropped each pair


def _depends_on_rules(name: str) -> bool:
    """Say whether a library's array is void under other ``RULES``."""
    is_derived = name.startswith(("measures/", "related/", "cascade/", "fast/"))
    return is_derived and not name.endswith("/evidence")


def _losses(trial: Trial, lost: Pairs, fold: int) -> Losses:
    """Return for each lost pair the stage that drops it, with this fold's thresholds."""
    return dict(zip(lost.tolist(), trial.stages(lost, fold), strict=True))


def _cross_validate(trial: Trial, hits: Pairs, folds: Numbers, progress: Progress | None) -> Losses:
    """Map each hit that is lost when its fold is left out of training to the stage at fault."""
    losses: Losses = {}
    for fold in range(FOLDS):
        if len(own := hits[folds[sequences_in(hits)] == fold]):
            share = part_of(progress, fold / FOLDS, (fold + 1) / FOLDS)
            losses |= _losses(trial, trial.lost_in_fold(own, fold, share), fold)
    return losses


def _new_rows(trial: Trial) -> Iterator[Calibration]:
    """Yield a row for each fit, with its final thresholds and without any counts."""
    if isinstance(trial, CascadeTrial):
        plans, method, in_two = trial.plans(), "cascade", trial.takes_two_passes()
        pi, min_chain, routes = plans.pi, np.zeros(len(in_two), np.int32), plans.routes
    else:
        assert isinstance(trial, PublishedTrial)
        (pi, min_chain), method = trial.chain_cutoffs(), "published"
        routes, in_two = np.where(min_chain, Route.CHAIN, Route.EXACT), np.zeros(len(pi), bool)
    for fit in trial.fits:
        n = fit.family
        yield Calibration(
            trial.library[n].name,
            n,
            fit.cutoff,
            method,
            fit.evidence,
            float(pi[n]),
            int(min_chain[n]),
            repeat=fit.is_repeat,
            route=Route(routes[n]).title,
            passes=2 if in_two[n] else 1,
        )


def _measured_rows(
    trial: Trial, truth: Truth, groups: Numbers, train_every: int, progress: Progress | None
) -> Iterator[Calibration]:
    """Repair and cross-validate one cutoff's filter, and yield what it does for each family."""
    library, index, folds = trial.library, trial.index, folds_of(groups)
    lowest, copies = lowest_scores(library, trial.cutoff), np.diff(index.record_starts)
    ranked = [pairs_of(n, hits_of(truth.get(n, {}), lowest[n])) for n in trial.families.tolist()]
    all_hits = np.sort(np.concatenate([NO_PAIRS, *ranked]))
    training = np.sort(np.concatenate([NO_PAIRS, *(own[::train_every] for own in ranked)]))
    passes = trial.repair(all_hits, training, folds, part_of(progress, 0, 0.6))
    in_library = _losses(trial, passes.lost, ALL_HITS)
    in_folds = _cross_validate(trial, all_hits, folds, part_of(progress, 0.6, 1))
    lost_in_folds = np.array(sorted(in_folds), np.int64)

    def named(pairs: Pairs, family: int, losses: Losses, where: str) -> list[LostHit]:
        """Return a ``LostHit`` for each protein name of a family's lost pairs."""
        return [
            LostHit(name, round(truth[family][sequence], 1), losses[pair], where)
            for pair, sequence in zip(pairs.tolist(), sequences_in(pairs).tolist(), strict=True)
            for name in sorted(index.header(r).name for r in index.records_of(sequence).tolist())
        ]

    filter_costs = trial.cost_per_residue(passes) * len(index.codes)
    for row, fit, pairs, cost in zip(
        _new_rows(trial), trial.fits, ranked, filter_costs, strict=True
    ):
        family, hits = fit.family, sequences_in(pairs)
        is_missed, is_lost = is_among(pairs, passes.lost), is_among(pairs, lost_in_folds)
        row.proteins, row.passed = len(index), int(passes.records[family])
        row.found, row.missed = (int(copies[hits[x]].sum()) for x in (~is_missed, is_missed))
        is_held_out = ~is_among(pairs, training)
        row.held_out, row.held_out_found = (
            int(is_held_out.sum()),
            int((is_held_out & ~is_missed).sum()),
        )
        # A fold without any training sequence has the usual thresholds, and so tests nothing.
        is_tested = np.array(fit.is_trained)[folds[hits]]
        row.tested = len(distinct(groups[hits[is_tested]]))
        row.tested_found = row.tested - len(distinct(groups[hits[is_tested & is_lost]]))
        row.lost = named(pairs[is_missed], family, in_library, "library")
        row.missed_proteins = [hit.protein for hit in row.lost]
        row.lost += named(pairs[is_lost & ~is_missed], family, in_folds, "cross-validation")

        columns, in_hits = library[family].length, index.lengths[hits]
        # Both sides count each distinct protein once, so that the gain is the filter's own.
        row.unfiltered_cost = float(
            columns * (len(index.codes) + costs.PYHMMER_MEMBER * in_hits.sum())
        )
        # All hits count for the scorer, so that losing some is no gain.
        scoring = columns * (passes.residues[family] + costs.NATIVE_MEMBER * in_hits.sum())
        row.cost = float(cost + scoring)
        row.verdict = verdict_of(row, library[family])
        yield row


class Outcome(NamedTuple):
    """Holds a finished calibration: a row for each family and cutoff, and each cutoff's trial."""

    library: StoredLibrary
    rows: list[Calibration]
    trials: dict[str, Trial]

    @classmethod
    def of(
        cls,
        library: StoredLibrary,
        index: StoredIndex,
        truth: Truth,
        groups: Numbers,
        fits: Sequence[Fit],
        campaign: Campaign,
        progress: Progress | None = None,
    ) -> "Outcome":
        """Try, repair and cross-validate all families' fits on the reference, cutoff by cutoff.

        ``groups`` has each sequence's group of similar proteins.
        """
        kind = CascadeTrial if (campaign.method or library.method) == "cascade" else PublishedTrial
        cutoffs = sorted({fit.cutoff for fit in fits}, key=CUTOFFS.index)
        outcome = cls(library, [], {})
        for number, cutoff in enumerate(cutoffs):
            own = sorted(fit for fit in fits if fit.cutoff == cutoff)
            outcome.trials[cutoff] = trial = kind(library, index, own, campaign.cpus)
            share = part_of(progress, number / len(cutoffs), (number + 1) / len(cutoffs))
            outcome.rows.extend(_measured_rows(trial, truth, groups, campaign.train_every, share))
        if campaign.related_families:
            nearest = nearest_related_families(library, campaign.related_families, campaign.cpus)
            for row in outcome.rows:
                row.relatives = nearest.get(row.number, [])
        return outcome

    def table_rows(self) -> Iterator[dict[str, object]]:
        """Yield the cells of each row of the table."""
        for cutoff, rows in by_cutoff(self.rows).items():
            trial = self.trials[cutoff]
            plans = trial.plans() if isinstance(trial, CascadeTrial) else None
            yield from (table_row(row, plans[row.number] if plans else None) for row in rows)

    def write_library(self, file: IO[bytes], cpus: int | None) -> None:
        """Write a copy of the library with the new thresholds, their evidence and expected recall.

        The thresholds of other methods and cutoffs are kept.
        """
        library, method = self.library, self.rows[0].method
        old, store = library.store, StoreWriter(file, KIND, VERSION)
        folders = {f"{method}/{cutoff}": rows for cutoff, rows in by_cutoff(self.rows).items()}
        kept = [name for name in old.names() if name.rpartition("/")[0] not in folders]
        if not library.has_current_rules:
            kept = [name for name in kept if not _depends_on_rules(name)]
            library.measures(thread_count(cpus)).write(store)
        for name in kept:
            store.add(name, old.array(name))
        for folder, rows in folders.items():
            trial = self.trials[rows[0].cutoff]
            if isinstance(trial, CascadeTrial):
                trial.plans().write(store, folder)
            elif isinstance(trial, PublishedTrial):
                for name, array in trial.chain_cutoffs()._asdict().items():
                    store.add(f"{folder}/{name}", array)
            evidence = np.zeros(len(library), np.uint8)
            evidence[trial.families] = [EVIDENCE.index(row.evidence) for row in rows]
            store.add(f"{folder}/evidence", evidence)
        # A library from the cache lacks this table, and each search would compute it again.
        if any(row.passes == 2 for row in self.rows) and "related/related" not in kept:
            everyone = np.arange(len(library))
            library.related_families(everyone, thread_count(cpus)).table(everyone).write(store)
        estimates = {folder: Estimate.of(rows) for folder, rows in folders.items()}
        with old.reading():
            estimates = {**old.facts.get("expected_recall", {}), **estimates}
        store.finish({**old.facts, "rules": RULES, "method": method, "expected_recall": estimates})
