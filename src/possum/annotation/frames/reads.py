"""Searches samples shard by shard, so that the memory does not grow with their number of reads."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from possum.annotation.libraries import Annotation
from possum.annotation.samples import SearchedShard, Shards
from possum.annotation.searching import search_shard
from possum.annotation.shard_results import load_results, save_results
from possum.database.build import Indexing
from possum.database.index import read_index
from possum.database.shards import write_shards
from possum.io.outputs import cannot_write
from possum.io.provenance import Provenance
from possum.progress import Progress, part_of
from possum.samples.sample_file import SampleFile

# Of headers and residues, which is some 50,000 reads. Each shard lists the families' words again.
SHARD_BYTES = 16_000_000


@contextmanager
def temporary_shards(samples: Sequence[SampleFile], indexing: Indexing) -> Iterator[Sequence[str]]:
    """Yield the paths of temporary shards of the samples. Unless those are reads, there is one."""
    try:
        temporary = tempfile.TemporaryDirectory(prefix="possum-reads-")
    except OSError as error:
        raise cannot_write("the temporary folder (TMPDIR)", error) from None
    with temporary as folder:

        def paths_for(size: int, has_reads: bool) -> list[str]:
            """Return the paths of as many shards as so many bytes need."""
            count = max(1, math.ceil(size / SHARD_BYTES)) if has_reads else 1
            return [f"{folder}/{number}" for number in range(count)]

        yield write_shards(samples, paths_for, indexing)


def searched_in_turn(
    annotation: Annotation, paths: Sequence[str], progress: Progress | None
) -> Shards:
    """Search each shard with each library, and keep the results beside it on disk."""
    libraries = range(len(annotation.libraries))
    steps = len(paths) * len(libraries)
    for number, path in enumerate(paths):
        for library, setup in enumerate(annotation.libraries):
            done = number * len(libraries) + library
            own = part_of(progress, done / steps, (done + 1) / steps)
            results = search_shard(setup, read_index(path), own)
            save_results(f"{path}.{library}", results, Provenance({}, {}, {}))

    def load(number: int) -> SearchedShard:
        """Read one shard's index and results."""
        results = [load_results(f"{paths[number]}.{library}") for library in libraries]
        return SearchedShard(read_index(paths[number]), results)

    return Shards(len(paths), load)
