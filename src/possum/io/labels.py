"""Holds the names, accessions and descriptions of many proteins or families in one byte array."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.io.store import offsets_of
from possum.io.text import encode

NAME, ACCESSION, DESCRIPTION = range(3)


class Labels(NamedTuple):
    """Holds rows of a name, an accession and a description, as spans of the bytes in ``data``."""

    data: NDArray[np.uint8]
    spans: NDArray[np.int64]  # by row and field: the start and the end

    @classmethod
    def of(cls, rows: Iterable[tuple[str, str, str]]) -> "Labels":
        """Pack rows of a name, an accession and a description into a ``Labels``."""
        texts = [encode(text) for row in rows for text in row]
        borders = offsets_of([*map(len, texts)])
        spans = np.column_stack([borders[:-1], borders[1:]]).reshape(-1, 3, 2)
        return cls(np.frombuffer(b"".join(texts) + b"\0", np.uint8), spans)

    def take(self, rows: NDArray[np.int64]) -> "Labels":
        """Return the labels of these rows, without copying the text."""
        return Labels(self.data, self.spans[rows])

    def spans_of(self, field: int) -> NDArray[np.int64]:
        """Return each row's start and end in ``data`` for one field, such as ``NAME``."""
        return np.ascontiguousarray(self.spans[:, field])

    def widths(self, field: int) -> NDArray[np.int64]:
        """Return each row's length in bytes for one field, such as ``NAME``."""
        return self.spans[:, field, 1] - self.spans[:, field, 0]

    def name_ranks(self) -> NDArray[np.int64]:
        """Return each row's rank when the names are sorted by their bytes, as HMMER sorts them."""
        return _native.text_ranks(self.data, self.spans_of(NAME))
