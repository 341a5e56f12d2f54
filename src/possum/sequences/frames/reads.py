"""Reads a sample's reads from FASTQ or FASTA, pairs them up, and translates them in six frames."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest

from possum.errors import PossumError, log
from possum.io.sniff import Kind, kind_of, wrong_kind
from possum.io.streams import Source
from possum.sequences.batches import ProteinBatch, ReadCount
from possum.sequences.fasta import IGNORED, read_fasta
from possum.sequences.frames.translation import frames_of
from possum.sequences.reading import Reading

Read = tuple[str, str]  # its name and its bases

_BASES_AT_ONCE = 1 << 19
_LONG_READ = 1000  # bases
_MATE, _MATE_IN_ONE_FILE = re.compile(r"[/._]1$"), re.compile(r"(/|\.\d+\.)1$")


def _reads_in(source: Source) -> Iterator[Read]:
    """Yield the reads of a FASTQ or FASTA file. Raises PossumError if it is cut or malformed."""
    import dnaio

    if (kind := kind_of(source.head)) in (Kind.FASTA, Kind.EMPTY):
        for record in read_fasta(source):
            yield record.name, record.letters.translate(None, IGNORED).decode("latin-1")
        return
    if kind is not Kind.FASTQ:
        raise wrong_kind(source, "reads")
    try:
        for read in dnaio.FastqReader(source):  # type: ignore[arg-type]
            yield read.id, read.sequence
    except dnaio.FileFormatError as error:
        where = source.name if error.line is None else f"{source.name}, line {error.line + 1}"
        problem = error.message.splitlines()[0].rstrip(".")
        raise PossumError(f"{where}: not whole FASTQ ({problem}); copy the file again") from None


def _are_mates(first: str, second: str, in_one_file: bool) -> bool:
    """Tell whether two names are those of mates: equal, or equal but for a last 1 and 2.

    In one file, reads that are numbered ``run.1`` and ``run.2`` are no mates.
    """
    if first == second:
        return True
    is_numbered = (_MATE_IN_ONE_FILE if in_one_file else _MATE).search(first)
    return bool(is_numbered) and second == f"{first[:-1]}2"


def _paired(
    pairs: Iterator[tuple[Read | None, Read | None]], files: str, in_one_file: bool
) -> Iterator[tuple[Read, ...]]:
    """Yield pairs whose mates have distinct names. Raises PossumError for reads that are none."""
    for number, (first, second) in enumerate(pairs, 1):
        if not (first and second and _are_mates(first[0], second[0], in_one_file)):
            names = " and ".join(
                read[0] if read else "the end of the file" for read in (first, second)
            )
            raise PossumError(
                f"{files}, pair {number:,}: {names} are no mates; "
                "give all reads in the same order, or each file as a sample of its own in a sheet"
            )
        if first[0] == second[0]:
            first, second = (f"{first[0]}/1", first[1]), (f"{second[0]}/2", second[1])
        yield first, second


def _fragments(source: Source, mate: Source | None) -> Iterator[tuple[Read, ...]]:
    """Yield each single read or pair. One file holds pairs if its first two reads are mates."""
    reads = _reads_in(source)
    if mate:
        return _paired(zip_longest(reads, _reads_in(mate)), f"{source.name} and {mate.name}", False)
    opening = [*islice(reads, 2)]
    reads = chain(opening, reads)
    if opening[1:] and _are_mates(opening[0][0], opening[1][0], True):
        return _paired(zip_longest(reads, reads), source.name, True)
    return zip(reads, strict=True)


def frames_of_reads(
    source: Source, mate: Source | None, reading: Reading
) -> Iterator[ProteinBatch]:
    """Yield the frames of a sample's reads in batches, each with its count of reads or pairs.

    There is at least one batch. Warns if the reads are long.
    """
    fragments, size, count = _fragments(source, mate), 16, ReadCount()
    while True:
        some = [*islice(fragments, size)]
        names, bases = ([read[n].encode() for own in some for read in own] for n in (0, 1))
        batch = frames_of(names, bases, len(some[0]) if some else 1, source.name, reading)
        own = ReadCount(len(some), max(map(len, bases), default=0))
        yield batch._replace(reads=own)
        count = count.joined(own)
        if len(some) < size:
            break
        size = _BASES_AT_ONCE * size // (sum(map(len, bases)) + 50 * size) + 1
    if count.longest > _LONG_READ:
        log.warning(
            "%s: has long reads, of up to %s bases; each counts once for a family, and errors that "
            "shift the frame cost hits",
            source.name,
            f"{count.longest:,}",
        )
