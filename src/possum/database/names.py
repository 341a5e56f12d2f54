"""Counts the records of a file whose name an earlier record has too."""

from typing import IO

import numpy as np

from possum import _native
from possum.errors import HARMLESS, counted, log
from possum.io.store import offsets_of
from possum.sequences.batches import ProteinBatch

NAMES_AT_ONCE = 1_000_000


class Names:
    """Collects records' names, to warn of duplicates.

    A digest of each name is kept in ``file``, so that memory does not grow with their number.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._count = 0

    def add(self, batch: ProteinBatch) -> None:
        """Note the names of a batch's records, unless they are of reads."""
        if batch.reads is not None:
            return
        headers = np.frombuffer(batch.headers, np.uint8), offsets_of(batch.header_lengths)
        self._file.write(_native.name_digests(*headers).tobytes())
        self._count += len(batch.lengths)

    def _duplicates(self) -> int:
        """Count the names that repeat an earlier one.

        To bound memory, each pass over the file sorts only the digests that leave one remainder
        when divided by the number of passes.
        """
        passes, duplicates = -(-self._count // NAMES_AT_ONCE), 0
        for remainder in range(passes):
            self._file.seek(0)
            blocks = iter(lambda: self._file.read(8 * NAMES_AT_ONCE), b"")
            digests = (np.frombuffer(block, np.uint64) for block in blocks)
            ordered = np.sort(np.concatenate([d[d % passes == remainder] for d in digests]))
            duplicates += int((ordered[1:] == ordered[:-1]).sum())
        return duplicates

    def warn_of_duplicates(self, path: str, alphabet: str) -> None:
        """Warn of the names that were added more than once, and then forget them all."""
        if duplicates := self._duplicates():
            names = counted(duplicates, f"duplicate {alphabet} name")
            log.warning("%s: %s; all are kept", path, names, extra=HARMLESS)
        self._file.seek(0)
        self._file.truncate()
        self._count = 0
