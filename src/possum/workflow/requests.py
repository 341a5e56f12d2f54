"""Works out the memory and the time that a job asks for, from the sizes of what it reads.

Sizes are in megabytes. The factors lie somewhat over the peaks that benchmarks/workflow.py measured
with libraries of up to 20,000 families, and with one protein up to a shard of 100 MB.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from possum.database.index import KIND as INDEX
from possum.database.index import VERSION as INDEX_VERSION
from possum.errors import PossumError
from possum.io.store import Store
from possum.library.stored import KIND as LIBRARY
from possum.library.stored import VERSION as LIBRARY_VERSION
from possum.search.search import BYTES_PER_CELL, HUGE_PAIR_CELLS
from possum.workflow.batches import SampleBatch
from possum.workflow.input_files import megabytes

# Python with our package, and the two Snakemakes that start it on a cluster, with room to spare.
_BASE_MEGABYTES, _BASE_MINUTES = 800, 10
_TIME_MARGIN = 3  # for a slower or a busy node
_PYHMMER_SECONDS = 0.4  # on one core, for a megabyte of a library against one of proteins
# The least speed-ups over pyhmmer, with curated cutoffs and with any other threshold.
WITH_CUTOFFS, WITHOUT_CUTOFFS, AS_PYHMMER = 8, 3, 1
_LONGEST_KNOWN_MODEL, _LONGEST_KNOWN_PROTEIN = 12_000, 36_000  # both are titin
_GENOME_FILE = re.compile(r"(?i)\.(gb|gbk|gbff|embl|dat|gff|gff3|gtf)(\.\w+)?$")


class Request(NamedTuple):
    """Holds the memory and the time that a job asks the scheduler for."""

    mem_mb: int
    runtime: int  # in minutes

    @classmethod
    def of(cls, memory: float, seconds: float) -> "Request":
        """Return the request for a job's estimated megabytes and seconds, with margins added."""
        minutes = _BASE_MINUTES + _TIME_MARGIN * seconds / 60
        return cls(round(_BASE_MEGABYTES + memory), math.floor(minutes))

    def on_attempt(self, attempt: int) -> "Request":
        """Return the request for an attempt, from 1 on. Each retry gets more memory and time."""
        return Request(self.mem_mb * (attempt + 1) // 2, self.runtime * attempt)


def to_build(families: float) -> Request:
    """Return the request for building a library from this many megabytes of families."""
    return Request.of(0.7 * families, families / 10)


def to_index(batch: SampleBatch, calls_genes: bool) -> Request:
    """Return the request for reading a batch's samples into shards.

    Only one shard is in memory, but a genome is read whole. Calling genes is far slower.
    """
    sizes = [megabytes(filter(None, sample[:2])) for sample in batch.samples]
    genomes = [
        size
        for size, sample in zip(sizes, batch.samples, strict=True)
        if calls_genes or sample.genome or _GENOME_FILE.search(sample.path)
    ]
    shard = megabytes(sample.path for sample in batch.samples) / batch.shard_count
    memory = (8 if batch.samples[0].mate else 4) * shard + max(genomes, default=0) * (
        30 if calls_genes else 1.5
    )
    return Request.of(memory, sum(sizes) / 10 + sum(genomes) * (2 if calls_genes else 0.3))


def disk_to_index(batch: SampleBatch) -> int:
    """Return the megabytes of disk for indexing a batch, whose records go to a temporary file.

    Snakemake's default would count a whole archive, even if the batch uses only part of it.
    """
    return round(_BASE_MEGABYTES + 2 * megabytes(batch.paths))


def to_score(library: str, index: str, threads: int) -> float:
    """Return the megabytes for scoring the longest model with the longest protein.

    One thread may have that pair, and each of the others one that is not huge. For a file that
    cannot be read here, the longest known model or protein is assumed.
    """
    columns, residues = _LONGEST_KNOWN_MODEL, _LONGEST_KNOWN_PROTEIN
    with suppress(PossumError):
        columns = int(
            np.diff(Store.open(library, LIBRARY, LIBRARY_VERSION).array("column_starts")).max()
        )
    with suppress(PossumError):
        residues = int(
            np.diff(Store.open(index, INDEX, INDEX_VERSION).array("starts")).max(initial=0)
        )
    cells = columns * residues
    return BYTES_PER_CELL * (cells + (threads - 1) * min(cells, HUGE_PAIR_CELLS)) / 1e6


def to_search(
    library: float, index: float, scoring: float, speed_up: float, threads: int
) -> Request:
    """Return the request for searching a shard's index with a library. See also ``to_score``.

    An index is about the size of its proteins. A family's HMM is read only if a protein passes the
    filter's first stage for it. With curated cutoffs and few proteins, most HMMs are not read.
    """
    share_read = min(1, 0.3 + index / 50) if speed_up == WITH_CUTOFFS else 1
    memory = 300 + share_read * library + 6 * index + scoring + 20 * threads
    return Request.of(memory, _PYHMMER_SECONDS * library * index / speed_up / threads)


def to_calibrate(library: float, index: float, batches: int, threads: int) -> Request:
    """Return the request for calibrating one of ``batches`` equal parts of a library."""
    seconds = _PYHMMER_SECONDS * library * index / batches / threads
    return Request.of(300 + library + 6 * index + 40 * threads, seconds)


def to_try_calibration(
    library: float, index: float, hits: float, cutoffs: int, threads: int
) -> Request:
    """Return the request for a calibration's trials, which filter the reference three times."""
    filtering = to_calibrate(library, index, WITH_CUTOFFS, threads)
    return Request(filtering.mem_mb + round(library + 10 * hits), filtering.runtime * 3 * cutoffs)


def to_merge(libraries: float, shards: Sequence[float], found: Sequence[float]) -> Request:
    """Return the request for writing a batch's tables from its shards and their results.

    One shard is open at a time. Little of a library is read besides its labels.
    """
    largest = 2 * max(shards) + 2 * max(found) * len(found) / len(shards)
    return Request.of(libraries / 8 + 2 * largest, sum(shards) / 5 + 2 * sum(found))


def to_join(libraries: float, findings: float) -> Request:
    """Return the request for writing the joint tables or the report from all batches' findings.

    The findings stay on disk, but a few numbers for each sample are in memory.
    """
    return Request.of(libraries / 8 + min(2 * findings, 1000), findings)
