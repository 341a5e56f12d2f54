"""Stores what a batch of samples adds to the joint tables, and reads it back sample by sample.

These findings of a batch are a zip archive, so that a part can be read without the rest. Its member
``facts.json`` has the totals, and ``made_from.json`` the provenance. ``possum annotate`` adds the
run's description. Every other member is named ``SAMPLE/LIBRARY/KIND/N``, with numbers for all but
the kind. It has a sample's counts, or a part of its hits, of its rows for the joint tables, of its
FASTA records, of its aligned domains, or of its proteins for the report's drawings.
"""

import json
import os
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, replace
from typing import IO, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from possum.annotation.choices import ReadTableChoices, TableChoices
from possum.annotation.description import Description, LibraryDescription
from possum.annotation.formats.family_files import Parts
from possum.annotation.formats.functions import Shares
from possum.annotation.formats.kofamscan import is_assigned
from possum.annotation.samples import Shards
from possum.errors import PossumError
from possum.io.provenance import Provenance
from possum.progress import tracked
from possum.samples.sample_file import SampleFile
from possum.search.hits import Hit
from possum.search.options import Options
from possum.search.summary import Summary, summary_from_json, total_of_shards
from possum.sequences.batches import ReadCount

VERSION = 2
NAME, RECORD = "run.findings", "run.json"  # in the folder of a finished run
Kind = Literal[
    "counts",
    "hits",
    "members",
    "proteins",
    "domain rows",
    "protein rows",
    "protein records",
    "domain records",
    "alignments",
]
FASTA_KINDS: dict[Parts, Kind] = {"proteins": "protein records", "domains": "domain records"}
Architectures = Counter[tuple[int, ...]]  # each is the families of a protein's domains, in order
_FACTS, _MADE_FROM = "facts.json", "made_from.json"
_CHOICES, _LIBRARIES = "choices.json", "libraries.json"
_MOST_OPEN = 16


@dataclass
class Found:
    """Counts what one library found in one sample."""

    hits: int = 0
    domains: int = 0
    annotated: int = 0  # proteins with a hit
    families: int = 0
    genes_counted_again: int = 0  # genes with several isoforms in one family
    hits_with_a_gene: int = 0
    kinds: Sequence[str] = ()  # of the files that were written


class HitColumns(NamedTuple):
    """Holds some kept hits of a sample, as columns. The last two have the numbers of rows."""

    families: list[int]
    proteins: list[str]
    genes: list[str]
    contigs: list[str]
    rescued: list[int]
    unassigned: list[int]  # those that KofamScan's mapper format leaves out

    @classmethod
    def of(cls, hits: list[Hit], options: Options) -> "HitColumns":
        """Return the columns of these hits."""
        return cls(
            [hit.family_number for hit in hits],
            [hit.protein for hit in hits],
            [hit.gene_name for hit in hits],
            [hit.gene.contig if hit.gene else "" for hit in hits],
            [row for row, hit in enumerate(hits) if hit.rescued],
            [row for row, hit in enumerate(hits) if not is_assigned(hit, options)],
        )


class SampleFindings(NamedTuple):
    """Holds a sample's files and size, and the totals of what was found in it."""

    name: str
    path: str
    genome: str | None
    proteins: int
    residues: int
    found: list[Found]  # by library
    shares: Shares | None  # if a table of functions was written
    reads: ReadCount | None = None


def _write(archive: zipfile.ZipFile, name: str, value: object) -> None:
    """Write a value as a JSON member of an archive, without the time of day."""
    text = json.dumps(value, default=os.fspath)
    archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=1)


def work_of(shards: Shards) -> list[dict[str, Any]]:
    """Return by library the summary of a batch's search, and each family's share of the work."""
    columns = shards.summaries, shards.family_pairs, shards.family_seconds
    return [
        {
            "summary": asdict(total_of_shards(summaries)),
            "family_pairs": pairs.tolist(),
            "family_seconds": seconds.tolist(),
        }
        for summaries, pairs, seconds in zip(*columns, strict=True)
    ]


class FindingsWriter:
    """Writes a batch's findings. A sample's parts are added before its call of ``end_sample``."""

    def __init__(self, archive: zipfile.ZipFile, libraries: int) -> None:
        self._archive = archive
        self._samples: list[SampleFindings] = []
        self.architectures: list[Architectures] = [Counter() for _ in range(libraries)]

    @classmethod
    def to(cls, file: IO[bytes], stack: ExitStack, libraries: int) -> Self:
        """Return a writer of a new zip archive in ``file``. ``stack`` closes the archive."""
        archive = zipfile.ZipFile(file, "w")
        return cls(stack.enter_context(archive), libraries)

    def add(self, library: int, kind: Kind, value: object) -> None:
        """Store one part of the current sample's findings for a library."""
        _write(
            self._archive,
            f"{len(self._samples)}/{library}/{kind}/{len(self._archive.filelist)}",
            value,
        )

    def end_sample(self, sample: SampleFindings) -> None:
        """Record the current sample's totals. Later parts belong to the next sample."""
        self._samples.append(sample)

    def finish(self, shards: Shards, made_from: Provenance | None) -> None:
        """Write the totals of each library and of each sample.

        Without ``made_from``, the search's work is left out too. run.json then has both, and equal
        results give equal files.
        """
        libraries = [{"architectures": list(own.items())} for own in self.architectures]
        if made_from:
            _write(self._archive, _MADE_FROM, made_from)
            libraries = [x | y for x, y in zip(libraries, work_of(shards), strict=True)]
        samples = [[*s[:5], [*map(asdict, s.found)], s.shares, s.reads] for s in self._samples]
        _write(
            self._archive, _FACTS, {"version": VERSION, "libraries": libraries, "samples": samples}
        )


class _BatchArchive:
    """Reads one batch's archive. ``members`` lists its members by ``SAMPLE/LIBRARY/KIND``."""

    def __init__(self, source: str | IO[bytes]) -> None:
        self._source = source
        try:
            self.archive = zipfile.ZipFile(source)
        except zipfile.BadZipFile:
            raise self._damaged() from None
        self.members: dict[str, list[str]] = defaultdict(list)
        for name in self.archive.namelist():
            self.members[name.rpartition("/")[0]].append(name)

    def _damaged(self) -> PossumError:
        """Return the error that reports a damaged archive."""
        return PossumError(f"{self._source}: damaged; delete it, and run the annotation again")

    def read(self, name: str) -> Any:
        """Return the JSON value of a member, or raise PossumError if the archive is damaged."""
        try:
            return json.loads(self.archive.read(name))
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
            raise self._damaged() from None


def provenance_of_findings(path: str) -> Provenance | None:
    """Return what a batch's findings were made from, or None if they do not say."""
    with suppress(PossumError):
        batch = _BatchArchive(path)
        with closing(batch.archive):
            return Provenance.read(batch.read(_MADE_FROM))
    return None


def describe(path: str, run: Description, samples: Sequence[SampleFile]) -> None:
    """Add to the findings of a whole run what ``FinishedRun`` reads."""
    choices = asdict(replace(run.choices, report=False, audit=None))  # which change no table
    for key in ("modules", "coverage"):
        if choices[key] and os.path.isfile(choices[key]):
            choices[key] = os.path.abspath(choices[key])
    facts = [choices, run.choices.of_reads, [(s.name, s.group, s.details) for s in samples]]
    with zipfile.ZipFile(path, "a") as archive:
        _write(archive, _CHOICES, facts)
        _write(archive, _LIBRARIES, [library.essential for library in run.libraries])
        _write(archive, _MADE_FROM, run.provenance(()))


class FinishedRun:
    """Reads what the findings in a folder of ``possum annotate`` say of its run."""

    def __init__(self, folder: str) -> None:
        self.folder, self.path = folder, os.path.join(folder, NAME)
        if not os.path.isfile(self.path):
            raise PossumError(
                f"{folder}: has no {NAME}; give a folder that this release's annotate wrote"
            )
        if (version := self._read(_FACTS)["version"]) > VERSION:
            raise PossumError(f"{self.path}: has the newer format {version}; upgrade possum")
        choices, of_reads, samples = self._read(_CHOICES)
        self.choices: TableChoices = (ReadTableChoices if of_reads else TableChoices)(**choices)
        self.samples = [SampleFile("", name=n, group=g, details=d) for n, g, d in samples]
        self.made_from = Provenance(*self._read(_MADE_FROM))
        try:
            with open(os.path.join(folder, RECORD), "rb") as file:
                self.work = [{"summary": own["summary"]} for own in json.load(file)["libraries"]]
        except (OSError, ValueError, LookupError, TypeError):
            raise PossumError(
                f"{folder}: has no whole {RECORD}; run the annotation again"
            ) from None

    def _read(self, member: str) -> Any:
        """Return the value of one of the archive's members."""
        batch = _BatchArchive(self.path)
        with closing(batch.archive):
            return batch.read(member)

    def libraries(self) -> list[LibraryDescription]:
        """Return the descriptions of the run's libraries."""
        return [*map(LibraryDescription._make, self._read(_LIBRARIES))]


class LibraryFindings:
    """Adds up one library's findings over the batches."""

    def __init__(self, first: dict[str, Any]) -> None:
        self._summaries: list[Summary] = []
        self.architectures: Architectures = Counter()
        self.family_pairs = np.zeros(len(first.get("family_pairs", ())))
        self.family_seconds = np.zeros_like(self.family_pairs)

    def add(self, facts: dict[str, Any], found: Sequence[Found]) -> None:
        """Add one batch: its facts for this library, and the totals of each of its samples."""
        summary = summary_from_json(facts["summary"])
        summary.hits, summary.domains = sum(f.hits for f in found), sum(f.domains for f in found)
        self._summaries.append(summary)
        self.architectures.update({tuple(order): n for order, n in facts["architectures"]})
        self.family_pairs += facts.get("family_pairs", 0)
        self.family_seconds += facts.get("family_seconds", 0)

    @property
    def summary(self) -> Summary:
        """Return the summary of the library's search over all batches."""
        return total_of_shards(self._summaries)


class Findings:
    """Reads the findings of several batches as one.

    ``samples``, ``groups`` and a sheet's further ``details`` are in the order of ``listed``.
    ``work`` has each batch's ``work_of``, if the findings lack it.
    """

    def __init__(
        self,
        batches: Sequence[str | IO[bytes]],
        listed: Sequence[SampleFile],
        work: Sequence[list[dict[str, Any]]] = (),
    ) -> None:
        self._work = work
        self._sources, names = batches, [sample.name for sample in listed]
        self.groups = [sample.group for sample in listed]
        self.details = [dict(sample.details) for sample in listed]
        self._open: dict[int, _BatchArchive] = {}
        self.libraries: list[LibraryFindings] = []
        by_name: dict[str, tuple[SampleFindings, int, int]] = {}
        for batch in range(len(batches)):
            for number, sample in enumerate(self._take_facts(batch)):
                by_name[sample.name] = sample, batch, number
        self.samples = [by_name[name][0] for name in names]
        self._places = [by_name[name][1:] for name in names]

    def _batch(self, number: int) -> _BatchArchive:
        """Return a batch's open archive, and close the least recently used if too many are open."""
        batch = self._open.pop(number, None) or _BatchArchive(self._sources[number])
        if len(self._open) == _MOST_OPEN:
            self._open.pop(next(iter(self._open))).archive.close()
        return self._open.setdefault(number, batch)

    def _take_facts(self, batch: int) -> list[SampleFindings]:
        """Add a batch's totals to ``libraries``, and return the batch's samples.

        Raise PossumError if the findings are of another version.
        """
        facts = self._batch(batch).read(_FACTS)
        if facts["version"] != VERSION:
            raise PossumError(
                f"{self._sources[batch]}: of another release of possum; make it again"
            )
        samples = [
            SampleFindings._make(
                [
                    *row,
                    [Found(**f) for f in found],
                    shares and Shares(*shares),
                    reads and ReadCount(*reads),
                ]
            )
            for *row, found, shares, reads in facts["samples"]
        ]
        for own, work in zip(
            facts["libraries"], self._work[batch] if self._work else (), strict=False
        ):
            own |= work
        self.libraries = self.libraries or [*map(LibraryFindings, facts["libraries"])]
        for number, library in enumerate(self.libraries):
            library.add(facts["libraries"][number], [sample.found[number] for sample in samples])
        return samples

    def parts_of(self, sample: int, library: int, kind: Kind) -> Iterator[Any]:
        """Yield the parts of one kind that were stored for a sample and a library."""
        number, own = self._places[sample]
        batch = self._batch(number)
        yield from map(batch.read, batch.members[f"{own}/{library}/{kind}"])

    def parts(self, library: int, kind: Kind) -> Iterator[Any]:
        """Yield the parts of one kind that were stored for a library, sample after sample."""
        for sample in tracked("joining the samples", range(len(self.samples))):
            yield from self.parts_of(sample, library, kind)

    def hits(self, sample: int, library: int) -> Iterator[HitColumns]:
        """Yield a sample's kept hits in a library, in parts. Reads have none."""
        return map(HitColumns._make, self.parts_of(sample, library, "hits"))

    def counts(self, library: int) -> Iterator[NDArray[np.int64]]:
        """Yield for each sample two rows: the families with a hit, and their counts."""
        return (np.array(rows, np.int64) for rows in self.parts(library, "counts"))

    def comparable(self, sample: int, counts: NDArray[np.int64]) -> NDArray[Any]:
        """Return a sample's counts as they can be compared: for reads, in each million of them."""
        reads = self.samples[sample].reads
        return counts * 1e6 / max(1, reads.fragments) if reads else counts

    def close(self) -> None:
        """Close the archives that are open."""
        for batch in self._open.values():
            batch.archive.close()
