"""Keeps the rows of related families that searches have computed, beside a library in the cache.

The file only saves work, so it is no error if it is missing, damaged or cannot be written.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from possum.errors import PossumError
from possum.io.outputs import binary_output
from possum.io.store import Store, StoreWriter
from possum.library.related import Table

KIND, VERSION = "related families", 1


class KeptRows:
    """Reads and replaces the file at ``path``, for the library with this digest."""

    def __init__(self, path: Path, digest: str, families: int) -> None:
        self._path, self._digest, self._families = path, digest, families

    def read(self) -> tuple[Table, NDArray[np.bool_]] | None:
        """Return the table and whether each family's row is complete, or None if unusable."""
        with suppress(PossumError):
            store = Store.open(self._path, KIND, VERSION)
            table = Table.read(store, self._families)
            if table and store.facts.get("library") == self._digest:
                return table, store.array("has_row", np.uint8, (self._families,)) > 0
        return None

    def write(self, table: Table, has_row: NDArray[np.bool_]) -> None:
        """Replace the file whole. Of two searches that do so at once, the later one's rows stay."""
        with suppress(PossumError, OSError), binary_output(self._path, is_store=True) as file:
            store = StoreWriter(file, KIND, VERSION)
            table.write(store)
            store.add("has_row", has_row.view(np.uint8))
            store.finish({"library": self._digest})
