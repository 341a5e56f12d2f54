"""Reads the families for a new library: HMMs as they are, and seed alignments built into HMMs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from possum.errors import PossumError, counted, log, some_of
from possum.families.record_batch import RecordBatch
from possum.families.sources import ArchiveExtras, read_record_batches
from possum.io.store import checksum_of
from possum.parallel import ordered_map

if TYPE_CHECKING:
    from pyhmmer.easel import DigitalMSA

    from possum.families.alignments import Seed


class ChecksummedBatch(NamedTuple):
    """Holds a batch of HMMs for a library, with their checksums and any seed alignment."""

    batch: RecordBatch
    checksums: list[int]  # of each record
    alignment: "DigitalMSA | None"  # the seed, if the batch is one HMM built from it

    @classmethod
    def of(cls, batch: RecordBatch, alignment: "DigitalMSA | None" = None) -> "ChecksummedBatch":
        """Return the batch together with a newly computed checksum for each record."""
        spans = pairwise(batch.starts.tolist())
        return cls(
            batch, [checksum_of(batch.records[start:end]) for start, end in spans], alignment
        )


def read_members(
    paths: list[str], takes_seeds: bool, threads: int, enclosures: ArchiveExtras
) -> Iterator[ChecksummedBatch]:
    """Yield the families at the paths in their order, building HMMs from seeds on many threads.

    A bad seed is left out with a warning. Raise PossumError if no family is left.
    """
    if not paths:
        raise PossumError("no families are given; name an HMM file")
    with_two_pairs = []

    def members_of(given: "RecordBatch | Seed") -> ChecksummedBatch | PossumError:
        """Return a batch or a seed as ``ChecksummedBatch``, or return the error of a bad seed."""
        if isinstance(given, RecordBatch):
            return ChecksummedBatch.of(given)
        from possum.families.seeds import build_hmm, has_hmmer2_cutoffs

        if has_hmmer2_cutoffs(given):
            with_two_pairs.append(given.name)
        try:
            return ChecksummedBatch.of(RecordBatch.of([build_hmm(given)]), given.parse())
        except PossumError as error:
            return error

    found, errors = False, []
    given = (
        each
        for path in paths
        for each in read_record_batches(path, threads, takes_seeds, enclosures)
    )
    for result in ordered_map(members_of, given, threads, ahead=4):
        if isinstance(result, PossumError):
            errors.append(result)
        else:
            found = True
            yield result
    for error in errors if found else errors[1:]:
        log.warning("%s. It is left out", error)
    if not found:
        raise errors[0] if errors else PossumError(f"{paths[0]}: holds no family; check the file")
    if with_two_pairs:
        log.info(
            "ignoring HMMER 2's cutoffs for global alignments, which come first, in %s: %s",
            counted(len(with_two_pairs), "family"),
            some_of(sorted(with_two_pairs)),
        )
