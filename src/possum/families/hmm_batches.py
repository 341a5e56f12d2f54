"""Reads HMM files on many threads.

Native code parses the plain models, and leaves anything unusual or faulty to pyhmmer.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.families.family import CUTOFFS
from possum.families.hmm_pieces import HmmFile, OverLimitError, Piece, pieces_of
from possum.families.record_batch import RecordBatch
from possum.io.streams import Source
from possum.parallel import ordered_map

BATCH_BYTES = 4 << 20


class _Parsed(NamedTuple):
    """Holds pieces of HMM files and the plain models that native code has read from them.

    A piece's report has its number of lines (models, in a binary file), the plain models up to its
    end, and the position of each model that was left to pyhmmer.
    """

    pieces: list[Piece]
    plain: RecordBatch
    reports: list[tuple[int, int, list[tuple[int, int, int, int]]]]  # see families/batch.hpp


def _parse_plain(pieces: list[Piece]) -> _Parsed:
    """Parse the plain models in the pieces with native code, and note where the others are."""
    records, starts, labels, lengths, statistics, cutoffs, reports = _native.read_plain_hmms(
        [(piece.data, piece.file.is_binary) for piece in pieces]
    )
    statistics, cutoffs = statistics.reshape(-1, 4), cutoffs.reshape(-1, len(CUTOFFS), 2)
    files: list[str] = []
    for piece, (_, models_after, _) in zip(pieces, reports, strict=True):
        files += [piece.file.name] * (models_after - len(files))
    plain = RecordBatch(records, starts, labels, lengths, statistics, cutoffs, files)
    return _Parsed(pieces, plain, reports)


def _parse_unusual(data: bytes, file: HmmFile, places_before: int) -> RecordBatch:
    """Parse with pyhmmer a part of a file that native code has declined.

    ``places_before`` counts the lines, or binary models, before that part, for error messages.
    """
    from possum.families.hmm_files import read_binary_hmm, read_text_hmms

    if file.is_binary:
        return RecordBatch.of([read_binary_hmm(data, f"{file.name}, model {places_before + 1}")])
    return RecordBatch.of(read_text_hmms(data, file.name, places_before))


def _in_order(parsed: _Parsed) -> Iterator[RecordBatch]:
    """Yield the plain and the unusual models in the files' order, in batches that may be empty.

    This parses the unusual models, and advances each file's ``places``.
    """
    given = 0
    for (file, data), (places, _, declined) in zip(parsed.pieces, parsed.reports, strict=True):
        for start, end, places_before, models_before in declined:
            yield parsed.plain.part(given, models_before)
            unusual = _parse_unusual(bytes(data[start:end]), file, file.places + places_before)
            yield unusual._replace(files=[file.name] * len(unusual.labels))
            given = models_before
        file.places += places
    yield parsed.plain.part(given, len(parsed.plain.labels))


def read_hmm_batches(sources: Iterable[Source], threads: int) -> Iterator[RecordBatch]:
    """Yield the HMMs of the files in their order, in batches that are never empty.

    Of several faults the first in the files is raised, although reading runs ahead of parsing.
    """
    fault: PossumError | OverLimitError | None = None

    def tasks() -> Iterator[list[Piece]]:
        """Yield lists of pieces of about ``BATCH_BYTES``, and keep a read error in ``fault``."""
        nonlocal fault
        pieces, size = [], 0
        try:
            for piece in (piece for source in sources for piece in pieces_of(source)):
                pieces.append(piece)
                size += len(piece.data)
                if size >= BATCH_BYTES:
                    yield pieces
                    pieces, size = [], 0
        except (PossumError, OverLimitError) as error:
            fault = error
        yield pieces

    for parsed in ordered_map(_parse_plain, tasks(), threads, ahead=2):
        yield from (batch for batch in _in_order(parsed) if batch.labels)
    if fault:
        raise fault.worded() if isinstance(fault, OverLimitError) else fault
