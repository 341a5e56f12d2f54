"""Groups the samples into batches, so that a job can find its own without listing all samples.

The main process lists the samples. For each batch a job then writes a plan, a small JSON file that
the batch's other jobs read. A plan's file name holds its digest, so to Snakemake a changed batch is
a missing file.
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
from possum.io.provenance import digest_of
from possum.io.streams import as_paths
from possum.io.titles import chosen_columns
from possum.samples.file_formats import Recogniser, is_named_as_sequences
from possum.samples.finding import find_samples, sample_names, what_is
from possum.samples.listings import check_name, in_sheet
from possum.samples.sample_file import SampleFile
from possum.sequences.reading import Reading
from possum.workflow.input_files import megabytes
from possum.workflow.work_files import load_json, save_json

BATCH_MEGABYTES, BATCH_SAMPLES = 100, 100
SHARD_MEGABYTES = 50  # for splitting a batch over BATCH_MEGABYTES, such as a gene catalogue
ALL_SAMPLES = "samples"  # the name of the plan that lists all samples and their batches
_LONGEST_NAME = 200


class SampleBatch(NamedTuple):
    """Describes a batch: its samples, their files on disk, and its number of shards."""

    samples: list[SampleFile]
    files: list[str]
    shard_count: int

    @classmethod
    def of(cls, samples: list[SampleFile], shards: int | None) -> Self:
        """Return the batch of these samples. Without ``shards``, its size sets their number."""
        files = list(dict.fromkeys(file for sample in samples for file in sample.files))
        size = megabytes(path for s in samples for path in (s.path, s.mate) if path)
        usual = 1 if size <= BATCH_MEGABYTES else math.ceil(size / SHARD_MEGABYTES)
        # A batch's plan omits the samples' groups, because changing those needs no new search.
        return cls(
            [sample._replace(group="", details=()) for sample in samples], files, shards or usual
        )

    @classmethod
    def read(cls, path: str) -> Self:
        """Read a batch from its plan's file."""
        samples, files, shard_count = load_json(path)
        return cls(
            [SampleFile._make([*row[:3], tuple(row[3]), *row[4:6], (), ()]) for row in samples],
            files,
            shard_count,
        )

    @property
    def paths(self) -> list[str]:
        """Return the paths of all the samples' inputs, which may lead into an archive."""
        return [path for sample in self.samples for path in sample.paths]

    def read_from(self, copies: Sequence[str]) -> list[SampleFile]:
        """Return the samples with their paths redirected to local copies of ``files``.

        ``copies`` has one path for each of ``files``, as a storage plugin provides them.
        """
        copy_of = dict(zip(self.files, copies, strict=True))

        def moved(path: str) -> str:
            """Return the path of a file's copy, or of a member in its archive's copy."""
            if path in copy_of:
                return copy_of[path]
            archive = next(f for f in self.files if os.path.normpath(path).startswith(f + os.sep))
            return os.path.join(copy_of[archive], os.path.relpath(path, archive))

        return [
            SampleFile(
                moved(s.path),
                s.genome and moved(s.genome),
                s.name,
                (*map(moved, s.others),),
                mate=s.mate and moved(s.mate),
            )
            for s in self.samples
        ]


def shard_names(count: int) -> list[str]:
    """Return the names of ``count`` shards, such as ``1of2`` and ``2of2``."""
    return [f"{number + 1}of{count}" for number in range(count)]


def read_samples(given: str | list[str] | None, reading: Reading) -> dict[str, SampleFile]:
    """Return the samples that the config's key ``samples`` leads to, by name.

    A single file that is not named like sequences, nor given with a genome, is read as a sample
    sheet. Raises a ``PossumError`` if no sample is found, or if a name is unusable.
    """
    is_lone_file = isinstance(given, str) and what_is(given, reading, Recogniser()) in (
        "sheet",
        "sequences",
    )
    if is_lone_file and not reading.genome and not is_named_as_sequences(str(given)):
        samples = in_sheet(str(given), chosen_columns(reading.columns))
    else:
        samples = find_samples(as_paths(given or []), reading, one_file_per_genome=True)
    if given and not samples:
        raise PossumError(f"{given}: holds no sample; check the key samples")
    by_name = {}
    for name, sample in zip(sample_names(samples), samples, strict=True):
        if len(name) > _LONGEST_NAME:
            raise PossumError(f"{sample.path}: its sample's name is too long; shorten it")
        # A job recognises its own files, which may have changed by then.
        by_name[check_name(name, sample.path)] = sample._replace(name=name, recognised=())
    return by_name


def assign_batches(samples: dict[str, SampleFile], record: str) -> dict[str, list[str]]:
    """Return the names of each batch's samples, by the batch's name.

    Samples that the file ``record`` lists keep their batch, and the others form new batches. Raises
    a ``PossumError`` if that file is damaged.
    """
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
    """Write a plan, and delete the plans that have the same name and another digest."""
    save_json(path, plan)
    for other in _plans_of(*os.path.split(path.rsplit(".", 2)[0])):
        if not os.path.samefile(other, path):
            os.unlink(other)


def _plans_of(folder: str, name: str) -> list[str]:
    """Return the files in a folder that are plans of this name, which may be a glob pattern."""
    return glob.glob(os.path.join(glob.escape(folder), f"{name}.{'[0-9a-f]' * 16}.json"))


def write_record(plan: str, record: str) -> None:
    """Write batches.json from the plan of all samples, and delete the plans of dropped batches.

    Otherwise a later batch that reuses a dropped name could count as done, although another batch
    may have rewritten its tables.
    """
    batches, folder = load_json(plan)["batches"], os.path.dirname(plan)
    for path in _plans_of(folder, "batch[0-9]*"):
        if os.path.basename(path).partition(".")[0] not in batches:
            os.unlink(path)
    save_json(record, batches)


class Batches:
    """Provides the batches of a run by name, and their plans. ``results`` is the run's folder.

    In a job, a plan is read from its file. Only if that file cannot be reached does a job list the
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
        self._batches: dict[str, SampleBatch] = {}
        self._file_names: dict[str, str] = {}

    @cached_property
    def _samples(self) -> dict[str, SampleFile]:
        """Return all samples by name, listing them on first use."""
        return read_samples(self._given, self._reading)

    def written(self, name: str) -> str | None:
        """Return the path of the existing plan of this name, for a job to read.

        The result is None in the main process, and unless there is exactly one such file.
        """
        paths = _plans_of(os.path.join(self._results, "batches"), name) if self._is_job else []
        return paths[0] if len(paths) == 1 else None

    @cached_property
    def _all_samples(self) -> dict[str, Any]:
        """Return the plan of all samples: their names, their groups, and each batch's members."""
        if path := self.written(ALL_SAMPLES):
            return dict(load_json(path))
        record = os.path.join(self._results, "batches.json")
        return {
            "samples": list(self._samples),
            "groups": [sample.group for sample in self._samples.values()],
            "details": [sample.details for sample in self._samples.values()],
            "batches": assign_batches(self._samples, record),
            "reads": self._reading.reads
            or any(
                s.recogniser.holds_reads(s.path)
                for s in itertools.islice(self._samples.values(), 1)
            ),
        }

    @property
    def members(self) -> dict[str, list[str]]:
        """Return the names of each batch's samples."""
        members: dict[str, list[str]] = self._all_samples["batches"]
        return members

    @property
    def hold_reads(self) -> bool:
        """Return whether the samples are reads, judged by the first."""
        return bool(self._all_samples.get("reads"))

    def __contains__(self, name: str) -> bool:
        return bool(self.written(name)) or name in self.members

    def __getitem__(self, name: str) -> SampleBatch:
        if name not in self._batches:
            if path := self.written(name):
                self._batches[name] = SampleBatch.read(path)
            else:
                samples = [self._samples[sample] for sample in self.members[name]]
                self._batches[name] = SampleBatch.of(samples, self._shards)
        return self._batches[name]

    def plan(self, name: str) -> Any:
        """Return the plan of a batch, or of all samples, as plain lists and dicts."""
        return json.loads(json.dumps(self._all_samples if name == ALL_SAMPLES else self[name]))

    def file_name(self, name: str) -> str:
        """Return a plan's file name, which holds a digest of its content."""
        if name not in self._file_names:
            self._file_names[name] = f"{name}.{digest_of(self.plan(name))}.json"
        return self._file_names[name]
