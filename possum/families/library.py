"""A library on disk: each family's HMM, its class scores, and its plan for each curated cutoff."""

import math
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pyhmmer.plan7 import HMM

from possum.errors import PossumError
from possum.families.family import SCORE_TYPES, Family, Statistics
from possum.families.models import BlockRules, FamilyModel, StoredModels, model_of_profile
from possum.families.plans import Plans
from possum.families.profile import Profile
from possum.formats.hmm_files import from_record
from possum.formats.store import Store
from possum.formats.streams import PathLike
from possum.pssm.alphabets import CLASSES

KIND, VERSION = "library", 2

Method = Literal["cascade", "published"]


def check_method(method: Method) -> Method:
    if method not in ("cascade", "published"):
        raise PossumError(f"there is no method {method!r}; choose cascade or published")
    return method


class Library:
    """A sequence of families, ready to search with. Get one from ``build_library``
    or ``open_library``."""

    def __init__(self, store: Store) -> None:
        self._store = store
        with store.reading():
            labels = store.facts["families"]
            count = len(labels)
            self._class_scores = store.array("class_scores", np.int8, (-1, len(CLASSES)))
            self._column_starts = store.offsets("column_starts", count, len(self._class_scores))
            # A search reads few of the records, so each has a checksum of its own.
            self._records = store.array("records", np.uint8, (-1,), check=False)
            self._record_starts = store.offsets("record_starts", count, len(self._records))
            self._record_checksums = store.array("record_checksums", np.uint32, (count,))
            lengths = np.diff(self._column_starts)
            statistics = store.array("statistics", np.float32, (count, 4))
            if not ((lengths > 0).all() and (statistics[:, 1::2] > 0).all()):
                raise ValueError("a model has no columns or no statistics")
            self._families = [
                Family(str(name), str(accession), str(description), length, {}, Statistics(*fit))
                for (name, accession, description), length, fit in zip(
                    labels, lengths.tolist(), statistics.tolist(), strict=True
                )
            ]
            self._cutoff_kinds: list[str] = list(store.facts["cutoffs"])
            cutoffs = store.array("cutoffs", np.float64, (count, len(self._cutoff_kinds), 2))
            for family, pairs in zip(self._families, cutoffs.tolist(), strict=True):
                family.cutoffs = {
                    kind: (sequence, domain)
                    for kind, (sequence, domain) in zip(self._cutoff_kinds, pairs, strict=True)
                    if not math.isnan(sequence)
                }
            score_types = store.array("score_types", np.uint8, (count,))
            for number in np.flatnonzero(score_types).tolist():
                self._families[number].score_type = SCORE_TYPES[score_types[number]]
            if np.isinf(cutoffs).any() or not np.isfinite(statistics).all():
                raise ValueError("a cutoff or a statistic is not finite")
            self._method = check_method(store.facts["method"])
            narrowest, widest, gaps = store.facts["block_rules"]
            self._block_rules = BlockRules(int(narrowest), int(widest), float(gaps)).checked()
            self._fallback_evalue = float(store.facts["fallback_evalue"] or 0) or None

    def __len__(self) -> int:
        return len(self._families)

    def __getitem__(self, number: int) -> Family:
        return self._families[number]

    def __iter__(self) -> Iterator[Family]:
        return iter(self._families)

    def __repr__(self) -> str:
        return f"<possum.Library of {len(self):,} families>"

    def _find(self, name: str) -> int:
        """The first family with this name or accession, whose version may be left out."""
        for number, family in enumerate(self):
            if name and name in (family.name, family.accession, family.accession.partition(".")[0]):
                return number
        raise PossumError(f"{self._store.name}: no family is called {name}; check the spelling")

    def _record(self, number: int) -> NDArray[np.uint8]:
        return self._records[self._record_starts[number] : self._record_starts[number + 1]]

    def _checked_record(self, number: int) -> NDArray[np.uint8]:
        record = self._record(number)
        if zlib.crc32(record.data) != self._record_checksums[number]:
            raise self._store.damaged(f"the HMM of {self[number].name} fails its checksum")
        return record

    def _hmm(self, number: int) -> HMM:
        record = self._checked_record(number)
        with self._store.reading():
            return from_record(record.tobytes())

    def _profile(self, number: int) -> Profile:
        record = self._checked_record(number)
        with self._store.reading():
            profile = Profile.of_record(record)
            if len(profile) != self[number].length:
                raise ValueError("a model has two lengths")
        return profile

    @cached_property
    def _stored_models(self) -> StoredModels:
        return StoredModels(self._store, len(self))

    def _model(self, number: int) -> FamilyModel:
        """The published method's blocks. Those of an HMM are stored only if that is the method."""
        if self._store.array("has_model", np.uint8, (len(self),))[number]:
            return self._stored_models[number]
        return model_of_profile(self._profile(number), self._block_rules)

    def _stored_plans(self, cutoff: str) -> Plans | None:
        if f"cascade/{cutoff}/routes" not in self._store.names():
            return None
        return Plans.read(self._store, cutoff, len(self))


def open_library(path: PathLike) -> Library:
    """Open a library that ``build_library`` or ``possum build`` wrote."""
    return Library(Store.open(path, KIND, VERSION))
