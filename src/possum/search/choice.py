"""Chooses the filter and the scorer that a search's options ask for."""

import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from possum.database.corpus import Corpus, background_of
from possum.database.index import StoredIndex
from possum.errors import PossumError, counted, log
from possum.filters.base import Filter, NoFilter
from possum.filters.cascade import Cascade
from possum.filters.engine import Engine
from possum.filters.listed import read_candidates
from possum.filters.published import ChainCutoffs, Published
from possum.filters.short_frames import ReadCascade, out_of_reach
from possum.library.stored import StoredLibrary
from possum.parallel import thread_count
from possum.scoring.base import Scorer
from possum.scoring.native import NativeScorer
from possum.search.options import Options
from possum.sequences.batches import ReadCount, reads_in_all

_HIGHEST_PLANNED_SCORE = 1e6


def lowest_scores_of(library: StoredLibrary, options: Options, z: float) -> NDArray[np.float64]:
    """Return for each family the lowest bit score that a hit can have, for the planner.

    An E-value threshold is rounded up and turned into a score. A family without any threshold gets
    NaN.
    """
    scores, pvalues = options.limits(library).rounded(z).T
    by_pvalue = np.round(library.scores_at(pvalues), 3)  # same on any machine
    scores = np.where(np.isnan(scores), by_pvalue, scores)
    return np.asarray(scores.clip(max=_HIGHEST_PLANNED_SCORE))


def engine_of(library: StoredLibrary, options: Options, z: float, sensitivity: str) -> Engine:
    """Return the cascade's engine for a search of ``z`` proteins with these options."""
    scores = lowest_scores_of(library, options, z)
    cutoff = options.cutoff if options.threshold_scale == 1 else None
    return Engine(
        library, scores, sensitivity, cutoff, options.hmmer_filters, thread_count(options.cpus)
    )


class KeptPlans:
    """Keeps what searches of one library with one set of options share: thresholds and engines."""

    def __init__(self, library: StoredLibrary, options: Options) -> None:
        self._library, self._options = library, options
        self.families = np.flatnonzero(options.searched(library))
        self.limits = options.limits(library)
        self._has_evalues = np.isnan(self.limits.report[self.families, 0]).any()
        self._engines: dict[tuple[str, bytes], Engine] = {}

    def engine(self, z: float, sensitivity: str) -> Engine:
        """Return what ``engine_of`` does. Equal rounded thresholds share an engine."""
        key = sensitivity, self.limits.rounded(z).tobytes() if self._has_evalues else b""
        if key not in self._engines:
            self._engines[key] = engine_of(self._library, self._options, z, sensitivity)
        return self._engines[key]


def beyond_reads(library: StoredLibrary, options: Options, bases: int) -> NDArray[np.bool_]:
    """Tell for each family whether its threshold in bits is out of reach for so long a read."""
    return out_of_reach(library, options.limits(library).report[:, 0], bases // 3)


def warn_of_families_beyond(
    library: StoredLibrary, options: Options, reads: Iterable[ReadCount | None]
) -> None:
    """Warn of the share of the searched families that even the longest read cannot reach."""
    if not ((count := reads_in_all(reads)) and count.longest):
        return
    searched = options.searched(library)
    if beyond := int((beyond_reads(library, options, count.longest) & searched).sum()):
        log.warning(
            "%s: reads of %d bases cannot reach the thresholds of %s (%.3g%%), which count 0; "
            "assemble the reads, or give -E",
            os.path.basename(library.store.name),
            count.longest,
            counted(beyond, "family"),
            100 * beyond / searched.sum(),
        )


def _published(library: StoredLibrary, index: StoredIndex, options: Options) -> Filter:
    """Return the published filter, with the options' cutoffs or else the library's calibrated ones.

    Raises PossumError if there are neither.
    """
    count, store = len(library), library.store
    stored = (
        ChainCutoffs.read(store, options.cutoff, count)
        if options.cutoff and options.threshold_scale >= 1
        else None
    )
    if options.pvalue is not None:
        cutoffs = ChainCutoffs(np.full(count, options.pvalue), np.ones(count, np.int32))
        background = background_of(options.background or "database", index)
    elif stored:
        # Calibration used HMMER's background, and its cutoffs mean something else with another.
        cutoffs, background = stored, background_of(options.background or "hmmer", index)
    else:
        raise PossumError(
            f"{store.name}: the published method is not calibrated for this threshold; "
            "run possum calibrate, or give --pvalue and --min-chain, or --method cascade"
        )
    if options.min_chain is not None:
        cutoffs = cutoffs._replace(min_chain=np.full(count, options.min_chain, np.int32))
    return Published(
        library, cutoffs, background, Corpus(index, options.algorithm), options.hmmer_filters
    )


def choose_filter(
    library: StoredLibrary,
    index: StoredIndex,
    options: Options,
    z: float,
    kept: KeptPlans,
) -> Filter:
    """Return the filter that the options ask for, in a search whose E-values count ``z`` targets.

    If HMMER's own filters are loosened, every family takes the exact route. Raises PossumError if
    the options do not suit the method.
    """
    if options.candidates is not None:
        return read_candidates(options.candidates, library, index)
    if not options.filter:
        return NoFilter(library, index)
    if options.sensitivity == "exact" or options.hmmer_filters.are_loosened:
        return Cascade(kept.engine(z, "exact"), index)
    if (options.method or ("published" if options.pvalue else library.method)) == "published":
        return _published(library, index, options)
    if options.pvalue or options.min_chain or options.background or options.algorithm != "auto":
        raise PossumError(
            "--pvalue, --min-chain, --background and --algorithm belong to the published method; "
            "add --method published"
        )
    engine = kept.engine(z, options.sensitivity)
    if index.reads and all(index.reads):
        longest = max(own.longest for own in index.reads if own)
        return ReadCascade(engine, index, beyond_reads(library, options, longest))
    return Cascade(engine, index)


def choose_scorer(library: StoredLibrary, index: StoredIndex, options: Options, z: float) -> Scorer:
    """Return the native scorer, or pyhmmer if the options name it or turn the filter off."""
    if options.filter and options.scorer != "pyhmmer":
        return NativeScorer(library, index, options.scoring(z))
    from possum.scoring.pyhmmer import PyhmmerScorer

    return PyhmmerScorer(library, index, options.scoring(z))
