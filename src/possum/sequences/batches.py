"""Reads sequences in batches, joined end to end, so that Python need not handle each one."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import pairwise, tee
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.sniff import Kind
from possum.io.store import offsets_of
from possum.io.streams import CHUNK, HEAD, Source
from possum.parallel import CALLING_THREAD, ordered_map
from possum.sequences.fasta import Passage, records_in
from possum.sequences.files import passages_of, read_records, sequence_kind
from possum.sequences.headers import LATER_FRAME, ends_with, header_of
from possum.sequences.nucleotides import looks_like_dna, peek
from possum.sequences.proteins import PLAIN_CODES, Protein, as_proteins, proteins_in
from possum.sequences.reading import Gaps, Reading


class ReadCount(NamedTuple):
    """Holds how many reads or pairs some frames are from, and the bases of the longest read."""

    fragments: int = 0
    longest: int = 0

    def joined(self, other: "ReadCount") -> "ReadCount":
        """Return the count of both."""
        return ReadCount(self.fragments + other.fragments, max(self.longest, other.longest))


def reads_in_all(counts: Iterable[ReadCount | None]) -> ReadCount | None:
    """Add counts up, or return None if none is of reads."""
    given = [count for count in counts if count is not None]
    return reduce(ReadCount.joined, given) if given else None


class ProteinBatch(NamedTuple):
    """Holds many sequences' headers and digital codes, each joined end to end, with their lengths.

    headers.py describes the layout of a header.
    """

    headers: bytes
    header_lengths: NDArray[np.int64]
    codes: bytes
    lengths: NDArray[np.int64]
    reads: ReadCount | None = None  # if the sequences are the frames of reads

    @classmethod
    def of(cls, sequences: list[Protein]) -> "ProteinBatch":
        """Pack a list of proteins into a batch."""
        headers = [header_of(p.name, p.description, *p[3:]) for p in sequences]
        return cls(*_joined(headers), *_joined([protein.codes for protein in sequences]))

    def between(self, first: int, end: int) -> "ProteinBatch":
        """Return a batch of the records from number ``first`` up to, but without, ``end``."""
        headers, codes = offsets_of(self.header_lengths), offsets_of(self.lengths)
        return ProteinBatch(
            self.headers[headers[first] : headers[end]],
            self.header_lengths[first:end],
            self.codes[codes[first] : codes[end]],
            self.lengths[first:end],
        )

    def border_from(self, record: int) -> int:
        """Return the first record from this one on that does not go on with a sequence's frames."""
        ends = offsets_of(self.header_lengths)[1:]
        is_later = ends_with(np.frombuffer(self.headers, np.uint8), ends[record:], LATER_FRAME)
        return record + int(np.append(is_later, False).argmin())

    def names(self) -> list[bytes]:
        """Return each sequence's name."""
        return [header.partition(b" ")[0] for header in _apart(self.headers, self.header_lengths)]

    def sequences(self) -> list[bytes]:
        """Return each sequence's digital codes."""
        return _apart(self.codes, self.lengths)


def _joined(pieces: list[bytes]) -> tuple[bytes, NDArray[np.int64]]:
    """Return the pieces joined end to end, and their lengths."""
    return b"".join(pieces), np.array([*map(len, pieces)], np.int64)


def _apart(joined: bytes, lengths: NDArray[np.int64]) -> list[bytes]:
    """Split joined bytes into pieces of these lengths."""
    return [joined[start:end] for start, end in pairwise(offsets_of(lengths).tolist())]


def in_batches(sequences: Iterable[Protein]) -> Iterator[ProteinBatch]:
    """Yield the sequences in batches of about ``CHUNK`` bytes."""
    held, size = [], 0
    for sequence in sequences:
        held.append(sequence)
        size += len(sequence.codes) + len(sequence.description)
        if size >= CHUNK:
            yield ProteinBatch.of(held)
            held, size = [], 0
    if held:
        yield ProteinBatch.of(held)


def digitize_passage(passage: Passage, gaps: Gaps) -> ProteinBatch:
    """Turn a passage of FASTA into a batch, in native code unless it holds anything unusual."""
    if plain := _native.digitize_fasta(passage.text, PLAIN_CODES):
        return ProteinBatch(*plain)
    return ProteinBatch.of([*as_proteins(records_in([passage]), passage.file, gaps)])


def read_batches(
    source: Source,
    reading: Reading,
    threads: int = 1,
    genome: str | None = None,
    others: Sequence[str] = (),
) -> Iterator[ProteinBatch]:
    """Yield the proteins that ``read_proteins`` would give, in batches.

    A FASTA file of proteins is digitized on ``threads`` threads. ``genome`` is the file with the
    DNA of a GFF file that has none, and ``others`` are the genome's other files, against which
    translated proteins are checked.
    """
    if sequence_kind(source, reading.tformat) is Kind.FASTA:
        passages, ahead = tee(passages_of(source, reading.call_genes))
        is_dna = not reading.protein and looks_like_dna(peek(records_in(ahead))[0])
        del ahead  # or else tee would keep the whole file for it
        if not (is_dna or reading.name_by_transcript):
            digitize = partial(digitize_passage, gaps=reading.gaps)
            threads = threads if len(source.head) == HEAD else CALLING_THREAD
            yield from ordered_map(digitize, passages, threads, ahead=2)
            return
        records = records_in(passages)
    else:
        records = read_records(source, "protein sequences", reading, genome)
    yield from in_batches(proteins_in(records, source.name, reading, others))
