"""Many sequences at a time, joined end to end, which spares Python a step for each."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, tee
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.formats.fasta import Piece, fasta_pieces, records_in
from possum.formats.proteins import PLAIN_CODES, Gaps, as_proteins, check_gaps, proteins_in
from possum.formats.sequences import looks_like_dna, peek, read_records
from possum.formats.sniff import Kind, kind_of
from possum.formats.store import offsets_of
from possum.formats.streams import CHUNK, PathLike, open_source
from possum.parallel import ordered_map

Named = tuple[str, str, bytes]  # a name, a description and digital codes


class Batch(NamedTuple):
    """Each header is a name, one space and a description."""

    headers: bytes
    header_lengths: NDArray[np.int64]
    codes: bytes
    lengths: NDArray[np.int64]

    @classmethod
    def of(cls, sequences: list[Named]) -> "Batch":
        headers = [f"{name} {description}".encode() for name, description, _ in sequences]
        return cls(*_joined(headers), *_joined([codes for *_, codes in sequences]))

    def names(self) -> list[bytes]:
        return [header.partition(b" ")[0] for header in _apart(self.headers, self.header_lengths)]

    def sequences(self) -> list[bytes]:
        return _apart(self.codes, self.lengths)


def _joined(pieces: list[bytes]) -> tuple[bytes, NDArray[np.int64]]:
    return b"".join(pieces), np.array([*map(len, pieces)], np.int64)


def _apart(joined: bytes, lengths: NDArray[np.int64]) -> list[bytes]:
    return [joined[start:end] for start, end in pairwise(offsets_of(lengths).tolist())]


def in_batches(sequences: Iterable[Named]) -> Iterator[Batch]:
    held, size = [], 0
    for sequence in sequences:
        held.append(sequence)
        size += sum(map(len, sequence))
        if size >= CHUNK:
            yield Batch.of(held)
            held, size = [], 0
    if held:
        yield Batch.of(held)


def digitize_piece(piece: Piece, gaps: Gaps) -> Batch:
    if plain := _native.digitize_fasta(piece.text, PLAIN_CODES):
        return Batch(*plain)
    return Batch.of([*as_proteins(records_in([piece]), piece.file, gaps)])


def read_batches(path: PathLike, gaps: Gaps, call_genes: bool, threads: int = 1) -> Iterator[Batch]:
    """What ``read_proteins`` gives."""
    check_gaps(gaps)
    with open_source(path) as source:
        if kind_of(source.head) is Kind.FASTA:
            pieces, ahead = tee(fasta_pieces(source))
            is_dna = looks_like_dna(peek(records_in(ahead))[0])
            del ahead  # or else tee would keep the whole file for it
            if not is_dna:
                yield from ordered_map(
                    lambda piece: digitize_piece(piece, gaps), pieces, threads, 2
                )
                return
            records = records_in(pieces)
        else:
            records = read_records(source, "protein sequences", not call_genes)
        yield from in_batches(proteins_in(records, source.name, gaps, call_genes))
