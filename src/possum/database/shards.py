"""Reads samples into several indexes of about equal size, with only one of them in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from possum.database.build import Indexing, write_shard
from possum.database.index import Input
from possum.database.names import Names
from possum.io.provenance import Provenance
from possum.io.store import offsets_of, scratch_file
from possum.progress import tracked
from possum.pssm.alphabets import PROTEIN
from possum.samples.reading import read_sample
from possum.samples.sample_file import SampleFile
from possum.sequences.batches import ProteinBatch, ReadCount, reads_in_all


class _Spooled(NamedTuple):
    """Says where a batch of records lies in the temporary file, and which sample it is from."""

    sample: int
    place: int
    records: int
    header_bytes: int
    residues: int
    bytes_before: int  # the headers and residues of all earlier batches
    reads: ReadCount | None

    @property
    def bytes_after(self) -> int:
        """Return the bytes of headers and residues up to the end of this batch."""
        return self.bytes_before + self.header_bytes + self.residues


def _spool(file: IO[bytes], samples: Sequence[SampleFile], indexing: Indexing) -> list[_Spooled]:
    """Write all samples' records to ``file``, and return where each batch lies.

    Shards can be cut only afterwards, when the true size is known. Warns of duplicate names.
    """
    spooled: list[_Spooled] = []
    with scratch_file() as digests:
        names = Names(digests)
        for number, sample in enumerate(tracked("reading the samples", samples)):
            for batch in read_sample(sample, indexing.reading, indexing.threads):
                names.add(batch)
                sizes = len(batch.lengths), len(batch.headers), len(batch.codes)
                before = spooled[-1].bytes_after if spooled else 0
                spooled.append(_Spooled(number, file.tell(), *sizes, before, batch.reads))
                file.writelines([batch.header_lengths.tobytes(), batch.lengths.tobytes()])
                file.writelines([batch.headers, batch.codes])
            names.warn_of_duplicates(sample.path, PROTEIN.name)
    return spooled


def _records_between(
    file: IO[bytes], spooled: Sequence[_Spooled], start: int, end: int
) -> Iterator[ProteinBatch]:
    """Yield the records that begin between these two bytes of all headers and residues.

    The frames of one sequence stay together.
    """
    for each in spooled:
        if each.bytes_before < end and each.bytes_after > start:
            file.seek(each.place)
            lengths = np.frombuffer(file.read(16 * each.records), np.int64).reshape(2, -1)
            headers, codes = file.read(each.header_bytes), file.read(each.residues)
            beginnings = each.bytes_before + offsets_of(lengths.sum(axis=0))[:-1]
            batch = ProteinBatch(headers, lengths[0], codes, lengths[1])
            borders = np.searchsorted(beginnings, [start, end]).tolist()
            yield batch.between(*map(batch.border_from, borders))


def write_shards(
    samples: Sequence[SampleFile],
    outputs_for: Callable[[int, bool], Sequence[str]],
    indexing: Indexing,
    made_from: Provenance | None = None,
) -> Sequence[str]:
    """Write the samples' records, in their order, to some indexes, and return their paths.

    ``outputs_for`` gives those paths, from the bytes of all records and whether any are of reads.
    Every shard lists all samples, each with its records in that shard and with its whole size.
    """
    with scratch_file() as file:
        spooled = _spool(file, samples, indexing)
        by_sample: list[list[_Spooled]] = [[] for _ in samples]
        for each in spooled:
            by_sample[each.sample].append(each)
        whole = [
            Input(sample.path, sum(s.records for s in own), sum(s.residues for s in own))
            for sample, own in zip(samples, by_sample, strict=True)
        ]
        size = spooled[-1].bytes_after if spooled else 0
        reads = [reads_in_all(each.reads for each in own) for own in by_sample]
        of_whole = {"whole_inputs": whole, "reads": reads, "made_from": made_from}
        outputs = outputs_for(size, any(reads))
        for number, output in enumerate(tracked("indexing", outputs)):
            start, end = (size * n // len(outputs) for n in (number, number + 1))
            batches = [_records_between(file, own, start, end) for own in by_sample]
            write_shard(output, samples, batches, indexing, of_whole)
    return outputs
