"""Puts the samples in batches, and tells a job its own batch without a look at the others.

The main process lists the samples. For each batch a job then writes a plan, which the batch's other
jobs read. A plan's file is named by its digest, so a changed batch is a missing file to Snakemake.
"""

import glob
import itertools
import json
import math
import os
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

from possum.errors import PossumError
from possum.io.streams import as_paths
from possum.samples.file_formats import SampleFile, is_named_as_sequences
from possum.samples.finding import find_samples, sample_names, what_is
from possum.samples.listings import check_name, in_sheet
from possum.sequences.reading import Reading
from possum.workflow.input_files import digest_of, megabytes
from possum.workflow.work_files import load_json, save_json

BATCH_MEGABYTES, BATCH_SAMPLES = 100, 100
SHARD_MEGABYTES = 50  # of a batch that is larger, as one with a catalogue is
ALL_SAMPLES = "samples"  # the name of the plan that lists all samples and their batches
_LONGEST_NAME = 200


class Batch(NamedTuple):
    """Describes a batch. ``files`` are those on the disk that its samples are read from."""

    samples: list[SampleFile]
    files: list[str]
    shard_count: int

    @classmethod
    def of(cls, samples: list[SampleFile], shards: int | None) -> Self:
        files = list(dict.fromkeys(file for sample in samples for file in sample.files))
        size = megabytes(sample.path for sample in samples)
        usual = 1 if size <= BATCH_MEGABYTES else math.ceil(size / SHARD_MEGABYTES)
        # A change of groups needs no new search, so they are not in a batch's plan.
        return cls([sample._replace(group="") for sample in samples], files, shards or usual)

    @classmethod
    def read(cls, path: str) -> Self:
        samples, files, shard_count = load_json(path)
        return cls(
            [SampleFile._make([*first, tuple(others), ""]) for *first, others, _ in samples],
            files,
            shard_count,
        )

    @property
    def paths(self) -> list[str]:
        """Return the paths that are read, which may lead into an archive."""
        return [path for sample in self.samples for path in sample.paths]

    def read_from(self, copies: Sequence[str]) -> list[SampleFile]:
        """Return the samples with ``copies`` for ``files``, as a storage plugin provides them."""
        copy_of = dict(zip(self.files, copies, strict=True))

        def moved(path: str) -> str:
            if path in copy_of:
                return copy_of[path]
            archive = next(f for f in self.files if os.path.normpath(path).startswith(f + os.sep))
            return os.path.join(copy_of[archive], os.path.relpath(path, archive))

        return [
            SampleFile(
                moved(s.path), s.genome and moved(s.genome), s.name, (*map(moved, s.others),)
            )
            for s in self.samples
        ]


def shard_names(count: int) -> list[str]:
    return [f"{number + 1}of{count}" for number in range(count)]


def read_samples(given: str | list[str] | None, reading: Reading) -> dict[str, SampleFile]:
    """Return the samples by name. A lone file that nothing else fits has to be a sheet."""
    is_lone_file = isinstance(given, str) and what_is(given) in ("sheet", "sequences")
    if is_lone_file and not reading.genome and not is_named_as_sequences(str(given)):
        samples = in_sheet(str(given))
    else:
        samples = find_samples(as_paths(given or []), reading, takes_one_format=True)
    if given and not samples:
        raise PossumError(f"{given}: holds no sample; check the key samples")
    by_name = {}
    for name, sample in zip(sample_names(samples), samples, strict=True):
        if len(name) > _LONGEST_NAME:
            raise PossumError(f"{sample.path}: its sample's name is too long; shorten it")
        by_name[check_name(name, sample.path)] = sample._replace(name=name)
    return by_name


def assign_batches(samples: dict[str, SampleFile], record: str) -> dict[str, list[str]]:
    """Return each batch's samples. Recorded ones stay together, and the others form new ones."""
    try:
        before: dict[str, list[str]] = load_json(record) if os.path.exists(record) else {}
        batches = {batch: [s for s in members if s in samples] for batch, members in before.items()}
    except (PossumError, AttributeError, TypeError):
        raise PossumError(f"{record}: damaged; delete it to form the batches again") from None
    placed = {sample for members in batches.values() for sample in members}
    new_names = (f"batch{n}" for n in itertools.count(1) if f"batch{n}" not in before)
    members: list[str] = []
    held = math.inf
    for sample in (sample for sample in samples if sample not in placed):
        size = megabytes([samples[sample].path])
        if held + size > BATCH_MEGABYTES or len(members) == BATCH_SAMPLES:
            members, held = [], 0
            batches[next(new_names)] = members
        members.append(sample)
        held += size
    return {batch: members for batch, members in batches.items() if members}


def batches_of_job(arguments: Sequence[str]) -> list[str]:
    """Return the batches that are named on the command line by which Snakemake starts a job."""
    words = itertools.dropwhile(lambda word: word != "--target-jobs", arguments)
    targets = itertools.takewhile(lambda word: word[:2] != "--", itertools.islice(words, 1, None))
    return list(dict.fromkeys(re.findall(r"(?:batch=|merge_)(batch\d+)\b", " ".join(targets))))


def write_plan(path: str, plan: object) -> None:
    """Write a plan, and delete the earlier ones of its name."""
    save_json(path, plan)
    for other in _plans_of(*os.path.split(path.rsplit(".", 2)[0])):
        if not os.path.samefile(other, path):
            os.unlink(other)


def _plans_of(folder: str, name: str) -> list[str]:
    return glob.glob(os.path.join(glob.escape(folder), f"{name}.{'[0-9a-f]' * 16}.json"))


def write_record(plan: str, record: str) -> None:
    """Write batches.json from the plan of all samples, and delete the plans of dropped batches.

    A later batch of such a name must not pass for done: another may have rewritten its tables.
    """
    batches, folder = load_json(plan)["batches"], os.path.dirname(plan)
    for path in _plans_of(folder, "batch[0-9]*"):
        if os.path.basename(path).partition(".")[0] not in batches:
            os.unlink(path)
    save_json(record, batches)


class Batches:
    """Gives the plans of a run whose results can be read in the folder ``results``.

    In a job, a plan is read from its file. Only where that cannot be reached does a job list the
    samples again, as the main process does.
    """

    def __init__(
        self,
        given: str | list[str] | None,
        reading: Reading,
        shards: int | None,
        results: str,
        is_job: bool,
    ) -> None:
        self._given, self._reading, self._shards = given, reading, shards
        self._results, self._is_job = results, is_job
        self._batches: dict[str, Batch] = {}
        self._file_names: dict[str, str] = {}

    @cached_property
    def _samples(self) -> dict[str, SampleFile]:
        return read_samples(self._given, self._reading)

    def written(self, name: str) -> str | None:
        """Return, in a job, the file that the main process has written for a plan."""
        paths = _plans_of(os.path.join(self._results, "batches"), name) if self._is_job else []
        return paths[0] if len(paths) == 1 else None

    @cached_property
    def _all_samples(self) -> dict[str, Any]:
        if path := self.written(ALL_SAMPLES):
            return dict(load_json(path))
        record = os.path.join(self._results, "batches.json")
        return {
            "samples": list(self._samples),
            "groups": [sample.group for sample in self._samples.values()],
            "batches": assign_batches(self._samples, record),
        }

    @property
    def members(self) -> dict[str, list[str]]:
        """Return the names of each batch's samples."""
        members: dict[str, list[str]] = self._all_samples["batches"]
        return members

    def __contains__(self, name: str) -> bool:
        return bool(self.written(name)) or name in self.members

    def __getitem__(self, name: str) -> Batch:
        if name not in self._batches:
            if path := self.written(name):
                self._batches[name] = Batch.read(path)
            else:
                samples = [self._samples[sample] for sample in self.members[name]]
                self._batches[name] = Batch.of(samples, self._shards)
        return self._batches[name]

    def plan(self, name: str) -> Any:
        """Return the plan of a batch, or of all samples, in JSON's own types."""
        return json.loads(json.dumps(self._all_samples if name == ALL_SAMPLES else self[name]))

    def file_name(self, name: str) -> str:
        if name not in self._file_names:
            self._file_names[name] = f"{name}.{digest_of(self.plan(name))}.json"
        return self._file_names[name]
