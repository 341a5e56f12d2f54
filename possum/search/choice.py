"""Chooses a search's filter with its cutoffs, and its scorer."""

import math

import numpy as np

from possum.database.corpus import Corpus, background_of
from possum.database.index import Index
from possum.errors import PossumError, counted, log
from possum.families.library import Library
from possum.families.planner import plan_family
from possum.families.plans import Plan, Plans, Route
from possum.filters.base import Filter, NoFilter
from possum.filters.cascade import Cascade
from possum.filters.listed import read_candidates
from possum.filters.published import ChainCutoffs, Published
from possum.scoring.base import Scorer
from possum.scoring.native import NativeScorer
from possum.scoring.pyhmmer import PyhmmerScorer
from possum.search.options import Options


def _plan(library: Library, number: int, options: Options, z: float) -> Plan:
    family = library[number]
    if options.lacks_cutoff(family):
        return Plan()
    limit, fit = options.limits(family).report, family.statistics
    score = limit.score
    if score is None:
        score = fit.forward_tau + math.log(z / min(limit.evalue, z)) / fit.forward_lambda
    with library._store.reading():
        return plan_family(library._profile(number), fit, score, options.sensitivity)


def _cascade(library: Library, index: Index, options: Options, z: float) -> Filter:
    cutoff = options.cutoff
    stored = library._stored_plans(cutoff) if cutoff and options.sensitivity == "default" else None
    if stored and all(cutoff in family.cutoffs for family in library):
        return Cascade(library, stored, index, options.nobias)
    plans = [
        stored[number]
        if stored and cutoff in family.cutoffs
        else _plan(library, number, options, z)
        for number, family in enumerate(library)
    ]
    unfiltered = sum(plan.route == Route.UNFILTERED for plan in plans)
    if not cutoff and unfiltered > len(plans) / 2:
        log.warning(
            "the threshold is too low to filter safely, so the filter steps aside for %s; "
            "a stricter one is faster",
            counted(unfiltered, "family"),
        )
    return Cascade(library, Plans.of(plans), index, options.nobias)


def _published(library: Library, index: Index, options: Options) -> Filter:
    count, store = len(library), library._store
    stored = ChainCutoffs.read(store, options.cutoff, count) if options.cutoff else None
    if options.pvalue is not None:
        cutoffs = ChainCutoffs(np.full(count, options.pvalue), np.ones(count, np.int32))
        background = background_of(options.background or "database", index)
    elif stored:
        # The calibration's own background, without which its cutoffs would mean something else.
        cutoffs, background = stored, background_of(options.background or "hmmer", index)
    else:
        raise PossumError(
            f"{store.name}: the published method is not calibrated for this threshold; "
            "run possum calibrate, or give --pvalue and --min-chain, or --method cascade"
        )
    if options.min_chain is not None:
        cutoffs = cutoffs._replace(min_chain=np.full(count, options.min_chain, np.int32))
    return Published(library, cutoffs, background, Corpus(index, options.algorithm))


def choose_filter(library: Library, index: Index, options: Options, z: float) -> Filter:
    if options.candidates is not None:
        return read_candidates(options.candidates, library, index)
    if not options.filter:
        return NoFilter(index, len(library))
    if options.hmmer_filters.are_loosened:
        log.warning("HMMER's own filters are loosened, so possum's filter steps aside")
        return NoFilter(index, len(library))
    if (options.method or ("published" if options.pvalue else library._method)) == "published":
        return _published(library, index, options)
    if options.pvalue or options.min_chain or options.background or options.algorithm != "auto":
        raise PossumError(
            "--pvalue, --min-chain, --background and --algorithm belong to the published method; "
            "add --method published"
        )
    return _cascade(library, index, options, z)


def choose_scorer(library: Library, index: Index, options: Options, z: float) -> Scorer:
    scorer = NativeScorer if options.filter and options.scorer != "pyhmmer" else PyhmmerScorer
    return scorer(library, index, options.scoring(z))
