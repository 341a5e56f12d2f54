"""Makes a library from HMM files."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import IO

import numpy as np
from pyhmmer.plan7 import HMM

from possum.errors import PossumError, counted, log, some_of
from possum.families.family import CUTOFFS, Family, family_of
from possum.families.library import KIND, VERSION, Library, open_library
from possum.families.planner import plan_family
from possum.families.plans import Plan, Plans
from possum.families.profile import COLUMN_WIDTH, Profile
from possum.families.sources import read_families
from possum.formats.hmm_files import to_record
from possum.formats.outputs import binary_output, refuse_overwriting
from possum.formats.store import (
    Spool,
    Store,
    StoreWriter,
    is_store,
    map_file,
    offsets_of,
    scratch_file,
)
from possum.formats.streams import PathLike, Paths, as_paths
from possum.pssm.alphabets import CLASSES


def _plan(profile: Profile, family: Family, cutoff: str) -> Plan:
    if cutoff not in family.cutoffs:
        return Plan()
    return plan_family(profile, family.statistics, family.cutoffs[cutoff][0])


def _write_library(file: IO[bytes], hmms: Iterable[HMM], planned: Sequence[str]) -> None:
    store = StoreWriter(file, KIND, VERSION)
    families: list[Family] = []
    checksums = []
    plans: dict[str, list[Plan]] = {cutoff: [] for cutoff in planned}
    with ExitStack() as stack:
        records = Spool(stack.enter_context(scratch_file()), np.uint8)
        columns = Spool(stack.enter_context(scratch_file()), np.float32, (COLUMN_WIDTH,))
        class_scores = Spool(stack.enter_context(scratch_file()), np.int8, (len(CLASSES),))
        for hmm in hmms:
            family, profile, record = family_of(hmm), Profile.of(hmm), to_record(hmm)
            families.append(family)
            records.append(record)
            checksums.append(zlib.crc32(record))
            columns.append(profile.columns)
            class_scores.append(profile.class_scores)
            for cutoff in planned:
                plans[cutoff].append(_plan(profile, family, cutoff))
        records.write_to(store, "records")
        columns.write_to(store, "columns")
        class_scores.write_to(store, "class_scores")
    store.add("record_starts", offsets_of(records.lengths))
    store.add("record_checksums", np.array(checksums, np.uint32))
    store.add("column_starts", offsets_of(columns.lengths))
    store.add("statistics", np.array([f.statistics for f in families], np.float32))
    missing = (np.nan, np.nan)
    store.add("cutoffs", np.array([[f.cutoffs.get(c, missing) for c in CUTOFFS] for f in families]))
    for cutoff in planned:
        Plans.of(plans[cutoff]).write(store, cutoff)
    labels = [(family.name, family.accession, family.description) for family in families]
    store.finish({"families": labels, "cutoffs": CUTOFFS})


def _read_all(paths: list[str]) -> Iterable[HMM]:
    if not paths:
        raise PossumError("no families are given; name an HMM file")
    return (hmm for path in paths for hmm in read_families(path))


def _warn_of_duplicates(library: Library) -> Library:
    if names := [n for n, count in Counter(f.name for f in library).items() if count > 1]:
        duplicates = counted(len(names), "duplicate family name")
        log.warning("%s: %s (%s); all are kept", library._store.name, duplicates, some_of(names, 3))
    return library


def build_library(families: Paths, output: PathLike) -> Library:
    """Make a library of HMM files, or folders or tar archives of them, at ``output``."""
    paths = as_paths(families)
    refuse_overwriting(paths, [output])
    with binary_output(output) as file:
        _write_library(file, _read_all(paths), CUTOFFS)
    return _warn_of_duplicates(open_library(output))


def as_library(families: Library | Paths) -> Library:
    """The library itself, or a temporary one for HMM files."""
    if isinstance(families, Library):
        return families
    paths = as_paths(families)
    if len(paths) == 1 and is_store(paths[0], KIND):
        return _warn_of_duplicates(open_library(paths[0]))
    with scratch_file() as file:
        _write_library(file, _read_all(paths), planned=())
        store = Store(map_file(file), ", ".join(paths), KIND, VERSION)
    store.trust()
    return _warn_of_duplicates(Library(store))
