"""Opens a stored library: each family's HMM, class scores, measures and any calibration."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import HARMLESS, PossumError, counted, log, some_of
from possum.families.family import SCORE_TYPES, Family, Statistics, keys_of
from possum.families.models import BlockRules, FamilyModel, StoredModels, model_of_profile
from possum.families.profile import Profile
from possum.io.labels import Labels
from possum.io.store import Handle, Store, checksum_of, offsets_of
from possum.io.streams import PathLike
from possum.library.curation import Curation, Origin
from possum.library.installed import library_path
from possum.library.related import RelatedFamilies, Table
from possum.library.related_rows import KeptRows
from possum.pairs import distinct
from possum.parallel import ordered_map, split_by_cost
from possum.planning.measures import COLUMNS_PER_TASK, Measures, Models
from possum.planning.planner import EFFORTS, Effort, plan_families
from possum.planning.plans import Plans
from possum.pssm.alphabets import CLASS_COUNT
from possum.simd import instruction_set
from possum.version import RULES

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

KIND, VERSION = "library", 5

Method = Literal["cascade", "published"]
Result = TypeVar("Result")


class NoSuchFamilyError(PossumError, KeyError):
    """Reports a name that no family of a library has."""

    __str__ = PossumError.__str__


def check_method(method: Method) -> Method:
    """Return the name of a filter method, or raise PossumError if there is no such method."""
    if method not in ("cascade", "published"):
        raise PossumError(f"there is no method {method!r}; choose cascade or published")
    return method


class StoredLibrary:
    """Gives access to a library's contents, in which a family is known by its number.

    These have a row for each family: ``labels`` has its name, accession and description,
    ``lengths`` its number of columns, and ``statistics`` its ``Statistics``. ``score_types``,
    ``evalues`` and ``coverages`` come from a table of thresholds. ``class_scores`` has the columns
    of all families, each from its ``column_starts`` on.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        with store.reading():
            self._labels = list(store.facts["families"])
            count = len(self._labels)
            self.class_scores = store.array("class_scores", np.int8, (-1, CLASS_COUNT))
            self.column_starts = store.offsets("column_starts", count, len(self.class_scores))
            # A search reads few of the records, so each has a checksum of its own.
            self._records = store.array("records", np.uint8, (-1,), check=False)
            self._record_starts = store.offsets("record_starts", count, len(self._records))
            self._record_checksums = store.array("record_checksums", np.uint32, (count,))
            self._native = _native.Records(
                self._records, self._record_starts, self._record_checksums
            )
            lengths = np.diff(self.column_starts)
            statistics = store.array("statistics", np.float32, (count, 4))
            if not ((lengths > 0).all() and (statistics[:, 1::2] > 0).all()):
                raise ValueError("a model has no columns or no statistics")
            self.cutoff_kinds: list[str] = [str(kind) for kind in store.facts["cutoffs"]]
            cutoffs = store.array("cutoffs", np.float64, (count, len(self.cutoff_kinds), 2))
            self.lengths, self.statistics, self._cutoffs = lengths, statistics, cutoffs
            self.score_types = store.array("score_types", np.uint8, (count,))
            self.evalues, self.coverages = np.full(count, np.nan), np.zeros((count, 2))
            if "evalues" in store.names():  # not in format 1
                self.evalues = store.array("evalues", np.float64, (count,))
                self.coverages = store.array("coverages", np.float64, (count, 2))
            # Made on first use, because a small search meets few of a large library's families.
            self._families: dict[int, Family] = {}
            if self.score_types.max(initial=0) >= len(SCORE_TYPES):
                raise ValueError("a family has no known type of score")
            if np.isinf(cutoffs).any() or not np.isfinite(statistics).all():
                raise ValueError("a cutoff or a statistic is not finite")
            self.method = check_method(store.facts["method"])
            narrowest, widest, gaps = store.facts["block_rules"]
            self._block_rules = BlockRules(int(narrowest), int(widest), float(gaps)).checked()
            self.fallback_evalue = float(store.facts["fallback_evalue"] or 0) or None
            self.has_current_rules = store.facts.get("rules") == RULES
        self.origin = Origin.read(store)
        self._measures: Measures | None = None
        self.place_of_related_rows: Path | None = None  # set only for a library from the cache

    def __len__(self) -> int:
        return len(self._labels)

    @cached_property
    def curation(self) -> Curation:
        """Return the library's clans, terms and lists, which are read on first use."""
        return Curation.read(self.store)

    def label(self, number: int) -> tuple[str, str, str]:
        """Return a family's name, accession and description."""
        with self.store.reading():
            name, accession, description = self._labels[number]
        return str(name), str(accession), str(description)

    @cached_property
    def labels(self) -> list[tuple[str, str, str]]:
        """Return every family's name, accession and description."""
        with self.store.reading():
            return [
                (str(name), str(accession), str(text)) for name, accession, text in self._labels
            ]

    def duplicate_names(self) -> list[str]:
        """Return the names that more than one family has."""
        with self.store.reading():
            if len({label[0] for label in self._labels}) == len(self):
                return []
        return [
            name for name, count in Counter(name for name, _, _ in self.labels).items() if count > 1
        ]

    def __getitem__(self, number: int) -> Family:
        return self._families.get(number) or self._make_family(range(len(self))[number])

    def __iter__(self) -> Iterator[Family]:
        return map(self.__getitem__, range(len(self)))

    def _make_family(self, number: int) -> Family:
        """Create the ``Family`` with this number, keep it for later calls, and return it."""
        pairs = zip(self.cutoff_kinds, self._cutoffs[number].tolist(), strict=True)
        family = Family(
            *self.label(number),
            int(self.lengths[number]),
            {kind: (whole, domain) for kind, (whole, domain) in pairs if not math.isnan(whole)},
            Statistics(*self.statistics[number].tolist()),
            SCORE_TYPES[self.score_types[number]],
            evalue if (evalue := float(self.evalues[number])) >= 0 else None,
            tuple(self.coverages[number].tolist()),
        )
        return self._families.setdefault(number, family)

    @cached_property
    def digest(self) -> str:
        """Return a digest of the checksums of all HMMs and arrays, whatever the file's path."""
        arrays = repr(self.store.checksums()).encode()
        return hashlib.sha256(arrays + self._record_checksums.tobytes()).hexdigest()[:32]

    @cached_property
    def best_scores_so_far(self) -> NDArray[np.int64]:
        """Return the running sum over all columns of their best class's score, from 0 on."""
        return offsets_of(reduce(np.maximum, self.class_scores.T))

    def cutoffs(self, kind: str) -> NDArray[np.float64]:
        """Return each family's sequence and domain cutoff of this kind, or NaN if it has none."""
        if kind not in self.cutoff_kinds:
            return np.full((len(self), 2), np.nan)
        return np.asarray(self._cutoffs[:, self.cutoff_kinds.index(kind)])

    def with_cutoffs(self, kind: str, cutoffs: NDArray[np.float64]) -> "StoredLibrary":
        """Return a copy of the library that has these cutoffs in place of those of one kind."""
        other = copy(self)
        other._set_cutoffs(kind, cutoffs)  # noqa: SLF001
        return other

    def _set_cutoffs(self, kind: str, cutoffs: NDArray[np.float64]) -> None:
        """Replace the cutoffs of one kind, in this object alone."""
        self._cutoffs, self._families = self._cutoffs.copy(), {}
        self._cutoffs[:, self.cutoff_kinds.index(kind)] = cutoffs

    def scores_at(self, pvalues: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """Return by family the bit score that a random protein reaches with this P-value."""
        forward_tau, forward_lambda = self.statistics[:, 2:].astype(np.float64).T
        return np.asarray(forward_tau - np.log(pvalues) / forward_lambda)

    def has_cutoff(self, kind: str) -> NDArray[np.bool_]:
        """Return for each family whether it has a cutoff of this kind."""
        return np.asarray(~np.isnan(self.cutoffs(kind)[:, 0]))

    def labels_of(self, families: NDArray[np.int64]) -> Labels:
        """Return the labels of the families with these numbers, in that order and with repeats."""
        each = distinct(families)
        return Labels.of(map(self.label, each.tolist())).take(np.searchsorted(each, families))

    def find(self, name: str) -> int:
        """Return the number of the first family with this name or accession.

        The accession's version may be left out. Raise PossumError if there is no such family.
        """
        if name not in self.numbers:
            raise NoSuchFamilyError(
                f"{self.store.name}: no family is called {name}; check the spelling"
            )
        return self.numbers[name]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Return by each name and accession the number of the first family that has it."""
        labels = reversed([*enumerate(self.labels)])
        return {key: number for number, label in labels for key in keys_of(*label[:2])}

    def with_words(self, keywords: str) -> list[Family]:
        """Return the families whose name, accession and description have all words, in any case."""
        words, texts = keywords.casefold().split(), (" ".join(x).casefold() for x in self.labels)
        return [self[n] for n, text in enumerate(texts) if all(word in text for word in words)]

    def record(self, number: int) -> NDArray[np.uint8]:
        """Return a family's HMM in HMMER's binary format, without verifying its checksum."""
        return self._records[self._record_starts[number] : self._record_starts[number + 1]]

    def checked_record(self, number: int) -> NDArray[np.uint8]:
        """Return a family's HMM in HMMER's binary format, or raise PossumError if it is damaged."""
        record = self.record(number)
        if checksum_of(record) != self._record_checksums[number]:
            raise self.store.damaged(f"the HMM of {self[number].name} fails its checksum")
        return record

    def with_records(self, work: Callable[[_native.Records], Result]) -> Result:
        """Call ``work`` with the HMMs as native code takes them, and return its result.

        Native code verifies the checksum of each HMM that it reads. Damage raises PossumError.
        """
        with self.store.reading():
            return work(self._native)

    def models(self, families: NDArray[np.int64]) -> Models:
        """Return these families' HMMs as the planner takes them."""
        return self.with_records(lambda records: Models(records, families))

    def hmm(self, number: int) -> "HMM":
        """Return a family's HMM as a new pyhmmer object."""
        from possum.families.hmm_files import from_record

        record = self.checked_record(number)
        with self.store.reading():
            return from_record(record.tobytes())

    def profile(self, number: int) -> Profile:
        """Return a family's HMM as the ``Profile`` that possum's filters and comparisons take."""
        record = self.checked_record(number)
        with self.store.reading():
            profile = Profile.of_record(record)
            if len(profile) != self[number].length:
                raise ValueError("a model has two lengths")
        return profile

    @cached_property
    def _stored_models(self) -> StoredModels:
        """Return the reader of the published method's stored models."""
        return StoredModels(self.store, len(self))

    def model(self, number: int) -> FamilyModel:
        """Return a family's blocks for the published method, cut from its HMM if not stored."""
        if self.store.array("has_model", np.uint8, (len(self),))[number]:
            return self._stored_models[number]
        return model_of_profile(self.profile(number), self._block_rules)

    def measures(self, threads: int = 1) -> Measures:
        """Return the families' measures, which planning needs.

        If the library was built by other ``RULES``, they are computed anew, once and with a
        warning.
        """
        if self._measures is None and self.has_current_rules:
            self._measures = Measures.read(self.store, self.lengths)
        elif self._measures is None:
            log.warning(
                "%s was made by an earlier possum; build or download it again for faster searches",
                self.store.name,
                extra=HARMLESS,
            )
            tasks = split_by_cost(np.arange(len(self)), self.lengths, threads, COLUMNS_PER_TASK)
            parts = ordered_map(lambda task: self.models(task).measures(), tasks, threads)
            self._measures = Measures.joined([*parts])
        return self._measures

    def related_families(self, among: NDArray[np.int64], threads: int) -> RelatedFamilies:
        """Return the library's related families, from its table or from rows that are computed."""
        given, count = (self.class_scores, self.measures(threads)), len(self)
        if self.has_current_rules and (table := Table.read(self.store, count)):
            return RelatedFamilies(*given, among, threads, (table, np.ones(count, bool)))
        if not self.place_of_related_rows:
            return RelatedFamilies(*given, among, threads)
        kept = KeptRows(self.place_of_related_rows, self.digest, count)
        if 2 * len(among) < count:  # whole rows cost too much to search under half the library
            return RelatedFamilies(*given, among, threads, kept.read())
        return RelatedFamilies(*given, np.arange(count), threads, kept.read(), kept.write)

    def first_stage(self, threads: int = 1) -> _native.FirstStage:
        """Return the families as the native first stage takes them."""
        given = self.class_scores, self.column_starts, self.measures(threads).gap_costs
        with self.store.reading():
            return _native.FirstStage(instruction_set(), *given)

    def plans(self, scores: NDArray[np.float64], effort: Effort, threads: int = 1) -> Plans:
        """Return the uncalibrated plans that keep each family's hits from its bit score on."""
        # A noise cutoff under the trusted one shows that a curator has told members from others.
        noise, trusted = self.cutoffs("nc")[:, 0], self.cutoffs("tc")[:, 0]
        finds_only_members = (noise < trusted) & (noise <= scores)
        measures = self.measures(threads)
        return plan_families(measures, self.statistics, scores, finds_only_members, effort)

    def is_calibrated(self, cutoff: str) -> bool:
        """Return whether the cascade has been calibrated for this cutoff, by whatever rules."""
        return f"cascade/{cutoff}/evidence" in self.store.names()

    def calibrated_plans(self, cutoff: str) -> Plans:
        """Return the plans of the calibration for this cutoff.

        If that was made by other ``RULES``, only the exact route is sure to keep its hits. All
        families then get that route, with a warning.
        """
        if self.has_current_rules and f"cascade/{cutoff}/routes" in self.store.names():
            return Plans.read(self.store, f"cascade/{cutoff}", len(self))
        log.warning(
            "%s was calibrated by an earlier possum, so it takes the slow exact route; "
            "calibrate the library again",
            self.store.name,
            extra=HARMLESS,
        )
        return Plans.exact(len(self))

    def plans_at(self, cutoff: str) -> Plans:
        """Return the plans that a search at this cutoff has by default."""
        if self.is_calibrated(cutoff):
            return self.calibrated_plans(cutoff)
        return self.plans(self.cutoffs(cutoff)[:, 0], EFFORTS["default"])


def warn_of_duplicates(library: StoredLibrary) -> StoredLibrary:
    """Warn if several families share a name, and return the library."""
    if names := library.duplicate_names():
        duplicates = counted(len(names), "duplicate family name")
        log.warning(
            "%s: %s (%s); all are kept",
            library.store.name,
            duplicates,
            some_of(names, 3),
            extra=HARMLESS,
        )
    return library


def read_library(path: PathLike) -> StoredLibrary:
    """Open the library at a path, or the installed library with that name."""
    return StoredLibrary(Store.open(library_path(path), KIND, VERSION))


class Library(Handle[StoredLibrary]):
    """Holds a sequence of families that is ready to search with.

    Get one from ``build_library``, ``open_library`` or ``download``. ``len`` counts its families,
    a number, a name or an accession gives a ``Family``, and a slice a list of them. ``in`` tells
    whether it has a name, and iteration yields each family in turn.
    """

    def __len__(self) -> int:
        return len(self._contents)

    @overload
    def __getitem__(self, number: int | str) -> Family: ...
    @overload
    def __getitem__(self, number: slice) -> list[Family]: ...
    def __getitem__(self, number: int | str | slice) -> Family | list[Family]:
        if isinstance(number, str):
            number = self._contents.find(number)
        return list(self)[number] if isinstance(number, slice) else self._contents[number]

    def __iter__(self) -> Iterator[Family]:
        return iter(self._contents)

    def __contains__(self, family: object) -> bool:
        return family in (self._contents.numbers if isinstance(family, str) else iter(self))

    def find(self, keywords: str) -> list[Family]:
        """Return the families whose name, accession and description have all words, in any case."""
        return self._contents.with_words(keywords)

    def __repr__(self) -> str:
        return f"<possum.Library of {len(self):,} families>"


def open_library(path: PathLike) -> Library:
    """Open a library that ``build_library`` or ``possum build`` wrote, or a downloaded one.

    Args:
        path: The library's file, or the name of an installed library, such as ``"pfam"``.

    Returns:
        The library. Its file is mapped into memory, and each HMM is read only when needed.

    Raises:
        PossumError: If the library is missing, damaged or of a newer format, or the file is no
            library.
    """
    return Library(read_library(path))
