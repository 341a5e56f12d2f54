"""Finds every open reading frame of DNA, from stop to stop, as Easel's esl-translate does."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product

from possum import _native
from possum.errors import PossumError, counted, log
from possum.io.streams import CHUNK
from possum.io.text import decode, encode
from possum.sequences.batches import ProteinBatch
from possum.sequences.fasta import IGNORED, Record
from possum.sequences.headers import FIRST_FRAME, LATER_FRAME
from possum.sequences.proteins import SYMBOLS
from possum.sequences.reading import Reading

_STANDARD_CODE = 1


@cache
def _residues_of_codons(code: int) -> bytes:
    """Return the table that native/database/frames.hpp describes, for a genetic code.

    A codon with an ambiguous base has the residue that all its readings agree on, or else X.
    """
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    residue_of, table = unambiguous_dna_by_id[code].forward_table, bytearray()
    readings = [[base for n, base in enumerate("ACGT") if bits >> n & 1] for bits in range(16)]
    for codon in product(readings, repeat=3):
        found = {residue_of.get("".join(bases), "*") for bases in product(*codon)}
        if found == {"*"}:
            table.append(_native.STOP_CODON)
        else:
            residue = SYMBOLS.index(min(found) if len(found) == 1 else "X")
            table.append(residue + _native.MAY_BE_STOP * ("*" in found))
    return bytes(table)


def frames_of(
    headers: Sequence[bytes], bases: Sequence[bytes], group: int, file: str, reading: Reading
) -> ProteinBatch:
    """Return the frames of some sequences, of which ``group`` in a row count as one, as mates do.

    Raises PossumError for a letter that is no nucleotide.
    """
    found = _native.six_frames(
        b"\n".join([*headers, b""]),
        b"\n".join(bases),
        group,
        _residues_of_codons(reading.genetic_code or _STANDARD_CODE),
        reading.min_orf,
        FIRST_FRAME,
        LATER_FRAME,
    )
    if isinstance(found, int):
        name = decode(headers[found].partition(b" ")[0])
        raise PossumError(
            f"{file}: {name} has a letter that is no nucleotide; six frames need DNA or RNA"
        )
    return ProteinBatch(*found)


def _in_runs(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Yield the records in runs of about a quarter of ``CHUNK`` bases."""
    held, size = [], 0
    for record in records:
        held.append(record)
        if (size := size + len(record.letters)) >= CHUNK // 4:
            yield held
            held, size = [], 0
    yield held


def frames_of_records(
    records: Iterable[Record], file: str, reading: Reading
) -> Iterator[ProteinBatch]:
    """Yield the frames of transcripts or contigs, and then warn of those that have none."""
    without_frame = 0
    for run in _in_runs(records):
        headers = [encode(each.name) + b" " + encode(each.description) for each in run]
        bases = [each.letters.translate(None, IGNORED) for each in run]
        batch = frames_of(headers, bases, 1, file, reading)
        without_frame += len(run) - batch.headers.count(FIRST_FRAME)
        yield batch
    if without_frame:
        log.warning(
            "%s: no open reading frame of %d residues in %s, which the tables lack; see --min-orf",
            file,
            reading.min_orf,
            counted(without_frame, "sequence"),
        )
