"""Provides the filter for ``--candidates``, which passes the pairs that a file lists."""

from collections import defaultdict

import numpy as np

from possum.database.index import StoredIndex
from possum.errors import PossumError
from possum.filters.base import Filter, Tally
from possum.io.streams import PathLike, open_source
from possum.io.tabular import uncell
from possum.io.text import text_lines
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, Pairs, distinct, families_in, is_among, pairs_of, sequences_in
from possum.progress import Progress

COLUMNS = ("family", "protein")


class Listed(Filter):
    """Passes just the pairs that it was given."""

    def __init__(self, library: StoredLibrary, index: StoredIndex, pairs: Pairs) -> None:
        super().__init__(library, index)
        self._pairs = pairs

    def run(
        self,
        families: Numbers,
        sequences: range,
        threads: int,
        tally: Tally,
        progress: Progress | None = None,
    ) -> Pairs:
        listed = sequences_in(self._pairs)
        is_inside = (listed >= sequences.start) & (listed < sequences.stop)
        pairs = self._pairs[is_inside & is_among(families_in(self._pairs), families)]
        tally.passed["the list"] += len(pairs)
        tally.add_seconds({"the list": 0})
        return pairs


class Names:
    """Maps the names of families and proteins to lists of their numbers, as names may repeat."""

    def __init__(self, library: StoredLibrary, index: StoredIndex) -> None:
        self.families: dict[str, list[int]] = defaultdict(list)
        self.sequences: dict[str, list[int]] = defaultdict(list)
        for number, family in enumerate(library):
            self.families[family.name].append(number)
        copies = np.diff(index.record_starts)
        numbers = np.repeat(np.arange(index.distinct), copies).tolist()
        for sequence, record in zip(numbers, index.records.tolist(), strict=True):
            self.sequences[index.header(record).name].append(sequence)


def read_candidates(path: PathLike, library: StoredLibrary, index: StoredIndex) -> Listed:
    """Read a table that ``possum filter`` wrote, and return a filter that passes its pairs.

    Raises PossumError if a line has only one field, or names an unknown family or protein.
    """
    names = Names(library, index)
    families: list[int] = []
    sequences: list[int] = []
    with open_source(path) as source:
        for number, line in enumerate(text_lines(source), 1):
            fields = [uncell(field) for field in line.split()[:2]]
            if not fields or (number == 1 and tuple(fields) == COLUMNS):
                continue
            where = f"{source.name}, line {number}"
            if len(fields) < 2:
                raise PossumError(
                    f"{where}: expected a family and a protein, as possum filter writes"
                )
            for name, known in zip(fields, (names.families, names.sequences), strict=True):
                if name not in known:
                    raise PossumError(
                        f"{where}: {name} is unknown; give the inputs of possum filter"
                    )
            for family in names.families[fields[0]]:
                sequences += names.sequences[fields[1]]
                families += [family] * len(names.sequences[fields[1]])
    return Listed(library, index, distinct(pairs_of(families, np.array(sequences, np.int64))))
