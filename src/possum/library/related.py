"""Finds the related families of a library: those of which one fits the other's consensus.

A family's weakest hits mostly lie in a domain that belongs to a related family. Families that are
nearly equal, such as alleles, form a group. Only its representative is compared with the others, so
that the work and the table grow with the groups and not with their sizes.
"""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.in_memory import database_of_residues
from possum.io.store import Store, StoreWriter, offsets_of, rows_of_pieces
from possum.library.batches import FEW_WORDS_COLUMNS, batches_of
from possum.pairs import NO_PAIRS, Numbers, Pairs, distinct, families_in, pairs_of, sequences_in
from possum.parallel import ordered_map, split_by_cost
from possum.planning.measures import Measures
from possum.planning.plans import WordBits
from possum.progress import tracked
from possum.pssm.alphabets import BACKGROUND, CLASS_COUNT
from possum.simd import instruction_set

RELATED_BITS = WordBits(6.33, 17, 11)  # the first stage's thresholds on a consensus
_NEARLY_EQUAL = 0.7  # the identity of two consensus sequences
_RESIDUES_OF_PART = 9_000_000  # of consensus sequences whose words are indexed together
FEWEST_KEPT_CELLS = 2e11  # fewer cells are done so soon that their rows are not worth saving


class Table(NamedTuple):
    """Holds which families are related, with a row for each representative of a group.

    ``representatives`` gives each family's representative. The row of representative ``r`` is
    ``related[starts[r] : starts[r + 1]]``, and lists the representatives related to it.
    """

    representatives: Numbers
    starts: Numbers
    related: NDArray[Any]

    @classmethod
    def of(cls, representatives: Numbers, pairs: Pairs) -> "Table":
        """Return the table that has these sorted pairs of related representatives."""
        count = len(representatives)
        starts = np.searchsorted(pairs, pairs_of(np.arange(count + 1), 0))
        return cls(representatives, starts, sequences_in(pairs).astype(_number_type(count)))

    @classmethod
    def read(cls, store: Store, families: int) -> "Table | None":
        """Return the table in a store, or None if it has none. Raise PossumError if damaged."""
        if "related/related" not in store.names():
            return None
        related = store.array("related/related", _number_type(families), (-1,))
        representatives = store.array("related/representatives", np.int64, (families,))
        if max(related.max(initial=0), representatives.view(np.uint64).max()) >= families:
            raise store.damaged("a related family is not in the library")
        starts = store.offsets("related/starts", families, len(related))
        return cls(representatives, starts, related)

    def pairs(self) -> Pairs:
        """Return the table's entries as sorted pairs of related representatives."""
        families = np.repeat(np.arange(len(self.representatives)), np.diff(self.starts))
        return pairs_of(families, self.related)

    def near(self, hits: Pairs) -> "NearHits":
        """Return the hits by group, to look up the sequences with a hit of a related family.

        The table must have the rows of the hits' families.
        """
        groups = distinct(pairs_of(self.representatives[families_in(hits)], sequences_in(hits)))
        starts = np.searchsorted(groups, pairs_of(np.arange(len(self.starts)), 0))
        is_near = np.zeros(len(self.representatives), bool)
        is_near[self.related[rows_of_pieces(self.starts, distinct(families_in(groups)))]] = True
        return NearHits(self, starts, sequences_in(groups), is_near)

    def write(self, store: StoreWriter) -> None:
        """Add the table's arrays to a store."""
        for name, array in self._asdict().items():
            store.add(f"related/{name}", array)


def _number_type(families: int) -> Any:
    """Return the integer type, of 16 or 32 bits, in which the table stores family numbers."""
    return np.uint16 if families <= 1 << 16 else np.uint32


class NearHits(NamedTuple):
    """Holds the sequences with a hit in each group of families, to look up for related families.

    Those of representative ``r`` are ``sequences[starts[r] : starts[r + 1]]``. The table is
    symmetric, so a family's row lists every group with a hit that is related to it.
    """

    table: Table
    starts: Numbers
    sequences: Numbers
    is_near: NDArray[np.bool_]  # by representative: whether its row has any such group

    def suggested(self, families: Numbers) -> Pairs:
        """Pair each of the families with every sequence that has a hit of a related family."""
        representatives, row_starts, related = self.table
        families = families[self.is_near[representatives[families]]]
        own = representatives[families]
        groups = related[rows_of_pieces(row_starts, own)].astype(np.int64)
        askers = np.repeat(families, row_starts[own + 1] - row_starts[own])
        hits = self.starts[groups + 1] - self.starts[groups]
        sequences = self.sequences[rows_of_pieces(self.starts, groups)]
        return distinct(pairs_of(np.repeat(askers, hits), sequences))


class RelatedFamilies:
    """Finds which of the families in ``among`` are related, computing rows as they are needed.

    ``known`` is an existing table, with whether each family's row in it is complete. After a long
    computation, ``keep`` is called with the same two things. A row is the same whether known or
    computed, since each entry depends on its two families alone.
    """

    def __init__(
        self,
        class_scores: NDArray[np.int8],
        measures: Measures,
        among: Numbers,
        threads: int,
        known: tuple[Table, NDArray[np.bool_]] | None = None,
        keep: Callable[[Table, NDArray[np.bool_]], None] | None = None,
    ) -> None:
        self._class_scores, self._measures, self._threads = class_scores, measures, threads
        self._column_starts, self._among, self._keep = offsets_of(measures.lengths), among, keep
        self._lock = threading.Lock()
        self._table = known[0] if known else None
        self._has_row = known[1] if known else np.zeros(len(measures.lengths), bool)

    @cached_property
    def _consensus(self) -> NDArray[np.uint8]:
        """Return a residue for each column of the library, between likeliest and best-scoring."""
        classes = np.array(_native.CLASS_OF_CODE[: len(BACKGROUND)])
        shares = np.log2(np.bincount(classes, BACKGROUND))
        bonuses = np.rint(shares * _native.UNITS_PER_BIT / 2).astype(np.int8)
        code_of = np.array([classes.tolist().index(c) for c in range(CLASS_COUNT)], np.uint8)
        pieces = np.array_split(self._class_scores, len(self._class_scores) // 50_000 + 1)
        best = ordered_map(lambda s: code_of[(s + bonuses).argmax(axis=1)], pieces, self._threads)
        return np.concatenate([*best])

    def _by_length(self, families: Numbers) -> Numbers:
        """Return the families' numbers, with the shortest model first."""
        return families[np.argsort(self._measures.lengths[families], kind="stable")]

    def _consensus_of(self, families: Numbers) -> tuple[NDArray[np.uint8], Numbers]:
        """Return the families' consensus sequences end to end, and the offsets between them."""
        codes = _native.gathered(self._consensus, self._column_starts, families)
        return codes, offsets_of(self._measures.lengths[families])

    @cached_property
    def _representatives(self) -> Numbers:
        """Return for each family the representative of its group of nearly equal families."""
        if self._table:
            return self._table.representatives
        order = self._by_length(np.arange(len(self._has_row)))
        chosen = _native.group_nearly_equal(*self._consensus_of(order), _NEARLY_EQUAL)
        representatives = np.empty_like(order)
        representatives[order] = order[chosen]
        return representatives

    def _fitting(self, families: Numbers, others: Numbers) -> tuple[Numbers, Numbers]:
        """Return the pairs in which a family fits the consensus of one of ``others``.

        The first array has each pair's member of ``families``, and the second its member of
        ``others``.
        """
        lengths = self._measures.lengths
        families = families[lengths[families] <= _native.LONGEST_WITH_WORDS]
        given = instruction_set(), self._class_scores, self._column_starts, self._measures.gap_costs
        stage, found = _native.FirstStage(*given), [NO_PAIRS]
        batches = batches_of(families, lengths, FEW_WORDS_COLUMNS, self._threads)
        for part in split_by_cost(others, lengths[others], 1, _RESIDUES_OF_PART) if batches else ():
            database = database_of_residues(*self._consensus_of(part))
            words = _native.Words(database, 0, len(part), np.empty((0, 3), np.int64))

            def fitting(batch: Numbers, words: _native.Words = words) -> Pairs:
                """Return the pairs of a batch and the part's consensus sequences that pass."""
                thresholds = np.tile(np.array(RELATED_BITS, np.float32), (len(batch), 1))
                return stage.run(batch, thresholds, words, np.inf)[0]

            results = ordered_map(fitting, batches, self._threads)
            for pairs in tracked("finding related families", results, len(batches)):
                found.append(pairs_of(families_in(pairs), part[sequences_in(pairs)]))
        pairs = np.concatenate(found)
        return families_in(pairs), sequences_in(pairs)

    def table(self, families: Numbers) -> Table:
        """Return a table that has at least the rows of these families' representatives.

        Missing rows are computed, and kept for later calls. Threads may share this object.
        """
        # The table is set before its rows are marked, so it is read after them.
        if self._has_row[self._representatives[families]].all() and self._table:
            return self._table
        with self._lock:
            return self._with_rows(families)

    def _with_rows(self, families: Numbers) -> Table:
        """Compute these families' missing rows. An interrupt leaves the table as it was."""
        representatives = self._representatives
        new = distinct(representatives[families])
        new = new[~self._has_row[new]]
        if len(new) or not self._table:
            # The families that have a row already have been compared with these.
            others = distinct(representatives[self._among])
            others = others[~self._has_row[others]]
            has_row = self._has_row.copy()
            has_row[new] = True
            directions = (
                self._fitting(others, new),
                self._fitting(new, others[~has_row[others]]),
            )
            both = [pairs_of(*ends) for a, b in directions for ends in ((a, b), (b, a))]
            before = self._table.pairs() if self._table else NO_PAIRS
            pairs = distinct(np.concatenate([before, pairs_of(new, new), *both]))
            self._table, lengths = Table.of(representatives, pairs), self._measures.lengths
            self._has_row = has_row
            if self._keep and lengths[new].sum() * lengths[others].sum() >= FEWEST_KEPT_CELLS:
                self._keep(self._table, self._has_row)
        return self._table
