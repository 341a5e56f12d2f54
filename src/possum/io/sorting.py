"""Sorts more rows than fit in memory."""

import heapq
import marshal
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any

from possum.io.store import scratch_file

Row = tuple[Any, ...]  # of numbers, text and bytes

ROWS_IN_MEMORY = 50_000
_ROWS_PER_BLOCK = 100  # merging holds one block of each sorted run


class Sorter:
    """Collects rows, and yields them in sorted order when it is iterated over.

    Rows that are too many for memory go to a temporary file in sorted runs. The file is closed with
    ``stack``.
    """

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._held: list[Row] = []
        self._file: IO[bytes] | None = None
        self._runs: list[tuple[int, int]] = []  # the start and the end of each in the file

    def extend(self, rows: Iterable[Row]) -> None:
        """Add rows, and move all held rows to the temporary file once there are too many."""
        self._held += rows
        if len(self._held) >= ROWS_IN_MEMORY:
            self._write_run()

    def _write_run(self) -> None:
        """Sort the rows in memory, and move them to the end of the temporary file as one run."""
        file = self._file = self._file or self._stack.enter_context(scratch_file())
        start = file.tell()
        self._held.sort()
        for first in range(0, len(self._held), _ROWS_PER_BLOCK):
            block = marshal.dumps(self._held[first : first + _ROWS_PER_BLOCK])
            file.write(len(block).to_bytes(8) + block)
        file.flush()
        self._runs.append((start, file.tell()))
        self._held = []

    def _read_run(self, place: int, end: int) -> Iterator[Row]:
        """Yield the rows of the run between the byte offsets ``place`` and ``end``."""
        assert self._file
        while place < end:
            size = int.from_bytes(os.pread(self._file.fileno(), 8, place))
            yield from marshal.loads(os.pread(self._file.fileno(), size, place + 8))
            place += 8 + size

    def __iter__(self) -> Iterator[Row]:
        return heapq.merge(sorted(self._held), *(self._read_run(*run) for run in self._runs))
