"""Declares and checks a search's options, and derives each family's thresholds from them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum.database.corpus import ALGORITHMS
from possum.declarations import (
    EVALUE,
    POSITIVE,
    PROBABILITY,
    at_least,
    between,
    option,
    options_of,
    with_current_names,
)
from possum.errors import HARMLESS, PossumError, counted, log, some_of
from possum.families.family import Cutoff, keys_of
from possum.families.hmmer_filters import HMMER_F1, HMMER_F2, HMMER_F3, NO_FILTERS, HmmerFilters
from possum.families.tables.lists import names_a_stored_list, read_family_list, without_version
from possum.io.streams import PathLike
from possum.library.stored import Method, StoredLibrary
from possum.scoring.base import ScorerName, Settings, same_limit
from possum.search.limits import Limits
from possum.sensitivities import Sensitivity
from possum.sequences.reading import OTHER_INPUTS, Reading

# Headings in --help.
THRESHOLDS, REUSE = "what counts as a hit", "collections of similar genomes"
HMMER_SETTINGS, POSSUM_SETTINGS = "HMMER's finer settings", "possum's finer settings"
RETIRED = "still accepted from earlier releases"

_CUTOFF_MEANINGS = {
    "ga": "gathering cutoff, from which its curators count a protein as a member",
    "tc": "trusted cutoff, the score of its weakest known member",
    "nc": "noise cutoff, the score of the strongest known non-member",
}
# HMMER's four thresholds: the option for a score, that for an E-value, and the default E-value.
_PAIRS = (
    ("T", "E", 10),
    ("domT", "domE", 10),
    ("incT", "incE", 0.01),
    ("incdomT", "incdomE", 0.01),
)


def result_cache_of_environment() -> str | None:
    """Return the folder that POSSUM_RESULT_CACHE names, or else the older POSSUM_MEMORY."""
    return os.environ.get("POSSUM_RESULT_CACHE", os.environ.get("POSSUM_MEMORY"))


def _filter_pvalue(default: float, stage: str) -> Any:
    """Declare the option for the P-value threshold of one of HMMER's filters."""
    help = f"let HMMER's {stage} filter pass up to this P-value"
    return option(default, help, HMMER_SETTINGS, metavar="P", step="thresholds")


@dataclass(frozen=True, kw_only=True)
class Options(Reading):
    """Holds the options of a search. Each field is a keyword and a flag.

    Making one raises PossumError if a value is out of range, or if two exclude each other.
    """

    cpus: int | None = option(
        None, "run on this many threads (default: every core that the job may use)", flags=["--cpu"]
    )
    sensitivity: Sensitivity = option(
        "default",
        "trade speed against the risk of a lost hit; exact gives exactly HMMER's output",
        step="filter",
    )

    cutoff: Cutoff | None = option(
        None,
        "",
        THRESHOLDS,
        flags=(),
        switches={
            f"--cut_{cutoff}": (cutoff, f"use each family's {meaning}")
            for cutoff, meaning in _CUTOFF_MEANINGS.items()
        },
        step="thresholds",
    )
    E: float | None = option(
        None, "report hits up to this E-value", THRESHOLDS, within=EVALUE, step="thresholds"
    )
    T: float | None = option(
        None, "report hits from this bit score on", THRESHOLDS, step="thresholds"
    )
    fallback_evalue: float | None = option(
        None,
        "give this E-value to a family that lacks the cutoff",
        THRESHOLDS,
        within=POSITIVE,
        step="thresholds",
    )
    threshold_scale: float = option(
        1,
        "multiply each family's cutoff by this, as KofamScan's -T does",
        THRESHOLDS,
        within=POSITIVE,
        step="thresholds",
    )
    only: PathLike | Iterable[str] | None = option(
        None,
        "search only these families: names or accessions with commas between, or a file of them",
        THRESHOLDS,
        metavar="NAMES",
        step="thresholds",
    )

    # An empty path means no cache, whatever the environment says.
    result_cache: PathLike | None = option(
        None,
        "keep each protein's results in this folder, and search only new proteins "
        "(default: $POSSUM_RESULT_CACHE)",
        REUSE,
        metavar="DIR",
        step="reuse",
        older_name="memory",
    )

    domE: float | None = option(
        None,
        "report domains up to this conditional E-value (default: 10)",
        HMMER_SETTINGS,
        within=EVALUE,
    )
    domT: float | None = option(None, "report domains from this bit score on", HMMER_SETTINGS)
    incE: float | None = option(
        None,
        "count hits as significant up to this E-value (default: 0.01)",
        HMMER_SETTINGS,
        within=EVALUE,
    )
    incT: float | None = option(
        None, "count hits as significant from this bit score on", HMMER_SETTINGS
    )
    incdomE: float | None = option(
        None,
        "count domains as significant up to this conditional E-value (default: 0.01)",
        HMMER_SETTINGS,
        within=EVALUE,
    )
    incdomT: float | None = option(
        None, "count domains as significant from this bit score on", HMMER_SETTINGS
    )
    Z: float | None = option(
        None,
        "compute E-values as if this many sequences were searched",
        HMMER_SETTINGS,
        within=POSITIVE,
        step="thresholds",
    )
    domZ: float | None = option(
        None,
        "compute conditional E-values as if there were this many hits",
        HMMER_SETTINGS,
        within=POSITIVE,
        step="selection",
    )
    max: bool = option(False, "turn all of HMMER's filters off", HMMER_SETTINGS, step="thresholds")
    F1: float = _filter_pvalue(HMMER_F1, "MSV")
    F2: float = _filter_pvalue(HMMER_F2, "Viterbi")
    F3: float = _filter_pvalue(HMMER_F3, "Forward")
    nobias: bool = option(
        False, "turn HMMER's filter of biased composition off", HMMER_SETTINGS, step="thresholds"
    )
    nonull2: bool = option(
        False, "do not correct scores for biased composition", HMMER_SETTINGS, step="scorer"
    )
    seed: int = option(
        42,
        "seed HMMER's random numbers with this",
        HMMER_SETTINGS,
        within=between(0, 2**32 - 1),
        step="scorer",
    )

    filter: bool = option(
        True, "give every pair to pyhmmer", POSSUM_SETTINGS, flags=["--no-filter"], step="filter"
    )
    scorer: ScorerName | None = option(
        None,
        "score with this; both give the same numbers (default: native)",
        POSSUM_SETTINGS,
        step="scorer",
    )
    cache: bool = option(
        True, "do not cache an HMM file's library", POSSUM_SETTINGS, flags=["--no-cache"]
    )
    method: Method | None = option(
        None, "filter with this method (default: the library's)", POSSUM_SETTINGS, step="filter"
    )
    pvalue: float | None = option(
        None,
        "let the published filter count matches up to this p-value",
        POSSUM_SETTINGS,
        metavar="P",
        within=PROBABILITY,
        step="filter",
    )
    min_chain: int | None = option(
        None,
        "let the published filter pass chains of this many matches",
        POSSUM_SETTINGS,
        within=at_least(1),
        step="filter",
    )
    algorithm: str = option(
        "auto",
        "find matches with this algorithm; all find the same",
        POSSUM_SETTINGS,
        argparse={"choices": ALGORITHMS, "metavar": None},
        step="filter",
    )
    background: PathLike | None = option(
        None,
        "base p-values on database, uniform, hmmer or a file "
        "(default: the calibration's, or database)",
        POSSUM_SETTINGS,
        metavar="B",
        step="filter",
    )
    candidates: PathLike | None = option(
        None, "search only the pairs from possum filter", OTHER_INPUTS
    )

    group_similar: bool = option(False, "has no effect", RETIRED, older_name="relatives")
    min_identity: float = option(
        0.9, "has no effect", RETIRED, metavar="FRACTION", within=between(0.7, 1)
    )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Options":
        """Return the options that these keywords give, by their current or their older names.

        If no result cache is given, the environment may name one.
        """
        values = with_current_names(cls, values)
        if values.get("group_similar") or values.get("min_identity") not in (
            None,
            cls.min_identity,
        ):
            log.warning(
                "--group-similar and --min-identity no longer have an effect", extra=HARMLESS
            )
        if values.get("result_cache") is None:
            values = {**values, "result_cache": result_cache_of_environment()}
        return cls(**values)

    def __post_init__(self) -> None:
        super().__post_init__()
        # The list is read once, since it may be a pipe.
        if self.only is not None and not names_a_stored_list(self.only):
            object.__setattr__(self, "only", read_family_list(self.only))
        if self.scorer == "native" and not self.filter:
            raise PossumError("--no-filter is plain pyhmmer, so it takes no --scorer; give one")
        declared = options_of(Options)
        for score, evalue, _ in _PAIRS:
            names = [name for name in (score, evalue) if getattr(self, name) is not None]
            given = [declared[name].all_flags[0] for name in names]
            if self.cutoff:
                given.append(f"--cut_{self.cutoff}")
            if len(given) > 1:
                raise PossumError(f"{given[0]} and {given[1]} exclude each other; give one")

    @property
    def has_threshold(self) -> bool:
        """Return whether a cutoff, or any threshold on scores or E-values, was given."""
        limits = (getattr(self, name) for score, evalue, _ in _PAIRS for name in (score, evalue))
        return bool(self.cutoff) or any(limit is not None for limit in limits)

    @property
    def hmmer_filters(self) -> HmmerFilters:
        """Return the settings of HMMER's own filters, which ``max`` turns off."""
        if self.max:
            return NO_FILTERS
        return HmmerFilters(self.F1, self.F2, self.F3, not self.nobias)

    def as_plain_pyhmmer(self) -> "Options":
        """Return the options of the same search by pyhmmer alone, without a filter or a cache."""
        return replace(self, filter=False, scorer=None, candidates=None, result_cache="")

    def scoring(self, z: float) -> Settings:
        """Return the scorer's settings for a search whose E-values count ``z`` comparisons."""
        return Settings(self.hmmer_filters, not self.nonull2, self.seed, z)

    def limits(self, library: StoredLibrary) -> Limits:
        """Return each family's thresholds, with HMMER's defaults where the options give none."""
        count = len(library)
        usual = (
            same_limit(count, getattr(self, s), getattr(self, e) or default)
            for s, e, default in _PAIRS
        )
        report, report_domain, include, include_domain = usual
        limits = Limits(report, report_domain, include, include_domain, np.zeros(count, bool))
        if self.cutoff:
            limits.take_cutoffs(library, self.cutoff, self.threshold_scale, self.fallback_evalue)
        return limits

    def names_in_only(self, library: StoredLibrary) -> tuple[str, ...]:
        """Return the names and accessions that ``only`` lists.

        ``only`` may name a list that is stored in the library. An unknown list has no names.
        """
        if names_a_stored_list(self.only):
            return library.curation.lists.get(os.path.basename(str(self.only)), ())
        return read_family_list(self.only or ())

    def listed(self, library: StoredLibrary) -> NDArray[np.bool_]:
        """Return for each family whether ``only`` lists it. Without ``only``, all are True."""
        if self.only is None:
            return np.ones(len(library), bool)
        names, keys = set(self.names_in_only(library)), [keys_of(*x[:2]) for x in library.labels]
        names |= {*map(without_version, names.difference(*keys))}  # of another release
        return np.array([not names.isdisjoint(own) for own in keys])

    def check_against(self, library: StoredLibrary) -> None:
        """Check that the library has the families that ``only`` lists.

        Raises PossumError if it has none of them or lacks the named list, and warns if it lacks
        some.
        """
        if self.only is None:
            return
        if names_a_stored_list(self.only) and not self.names_in_only(library):
            lists = ", ".join(library.curation.lists) or "none"
            raise PossumError(
                f"{self.only}: no such file, and no list in {library.store.name} (which has "
                f"{lists}); check the name"
            )
        known = {key for label in library.labels for key in keys_of(*label[:2])}
        unknown = [
            name
            for name in self.names_in_only(library)
            if known.isdisjoint({name, without_version(name)})
        ]
        if not self.listed(library).any():
            raise PossumError(
                f"{library.store.name}: holds no family of --only ({some_of(unknown, 3)}); "
                "give names or accessions, or an existing file of them"
            )
        if unknown:
            count = counted(len(unknown), "family")
            log.warning("%s lacks %s of --only: %s", library.store.name, count, some_of(unknown))

    def lack_cutoff(self, library: StoredLibrary) -> NDArray[np.bool_]:
        """Return for each family whether it is listed, but has no cutoff or fallback E-value."""
        if not self.cutoff or self.fallback_evalue:
            return np.zeros(len(library), bool)
        has_one = library.has_cutoff(self.cutoff) | (library.evalues >= 0)
        return np.asarray(self.listed(library) & ~has_one)

    def searched(self, library: StoredLibrary) -> NDArray[np.bool_]:
        """Return for each family whether it is searched: it is listed, and has a threshold."""
        return self.listed(library) & ~self.lack_cutoff(library)

    def names_without_cutoff(self, library: StoredLibrary) -> list[str]:
        """Return the names of the listed families that lack the cutoff and a fallback E-value."""
        return [
            library[number].name for number in np.flatnonzero(self.lack_cutoff(library)).tolist()
        ]

    def require_cutoffs(self, library: StoredLibrary, may_skip: bool = False) -> None:
        """Raise PossumError if a listed family lacks the cutoff and a fallback E-value.

        With ``may_skip``, and for a downloaded library, only warn that such families are skipped. A
        ``threshold_scale`` without a cutoff is always an error.
        """
        if self.threshold_scale != 1 and not self.cutoff:
            raise PossumError("--threshold-scale scales the families' cutoffs; add --cut_ga")
        names = self.names_without_cutoff(library)
        if names and (may_skip or library.origin.name):
            log.warning(
                "not searching %s without a threshold (see --fallback-evalue): %s",
                counted(len(names), "family"),
                some_of(names),
            )
        elif names:
            raise PossumError(
                f"{library.store.name}: no {str(self.cutoff).upper()} cutoff in "
                f"{counted(len(names), 'family')} "
                f"({some_of(names)}); add --fallback-evalue, or choose another threshold"
            )
