"""Keeps each protein's results in the result cache, and gives them to later searches."""

import hashlib
import os
import re
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from possum.database.index import StoredIndex
from possum.errors import HARMLESS, PossumError, log
from possum.filters.base import Filter, Tally
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers
from possum.parallel import split_by_cost
from possum.result_cache import results
from possum.result_cache.entries import Entries, Pieces, keys_of
from possum.result_cache.partitions import FolderPartition, Partition
from possum.scoring.base import Detail, Scorer
from possum.scoring.records import ScoredPairs
from possum.search.limits import Limits
from possum.search.options import Options
from possum.search.scheduling import LARGEST_CHUNK, Found, all_of
from possum.version import RULES

_ROUNDING_MARGIN = 1.001  # keeps a pair whose P-value equals the rounded threshold
_SIZE = re.compile(r"(?i)\d+([.,]\d+)? ?([kmgt]i?)?b?")


def _digest(*values: object) -> str:
    """Return 24 hexadecimal digits that identify these values and arrays."""
    digest = hashlib.sha256()
    for value in values:
        digest.update(
            hashlib.sha256(
                value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            ).digest()
        )
    return digest.hexdigest()[:24]


class Scope(NamedTuple):
    """Holds everything about a search that decides a protein's results.

    Searches that agree in it share a partition of the result cache.
    """

    library: StoredLibrary
    families: Numbers
    options: Options
    limits: Limits
    z: float
    filter: Filter
    scorer: Scorer

    def _described(self) -> str:
        """Describe the threshold and the filter in a few words, for ``possum info``."""
        options, (score, pvalue) = self.options, self.limits.rounded(self.z)[self.families[0]]
        threshold = f"-T {score:g}" if options.T is not None else f"P-values up to {pvalue:g}"
        threshold = f"--cut_{options.cutoff}" if options.cutoff else threshold
        return f"{threshold}, sensitivity {options.sensitivity}"

    def partition(self) -> Partition | None:
        """Return the result cache's partition for this kind of search, or None if none is used.

        A search that is not repeatable gets None and a warning. Raises PossumError if the cache's
        path is a file.
        """
        options, library, identity = self.options, self.library, self.filter.identity()
        if not options.result_cache or not len(self.families):
            return None
        if identity is None or options.seed == 0:
            log.warning(
                "not using the result cache, as --candidates and --seed 0 are not repeatable",
                extra=HARMLESS,
            )
            return None
        folder = os.fspath(options.result_cache)
        if os.path.exists(folder) and not os.path.isdir(folder):
            raise PossumError(f"{folder}: a file; give --result-cache a folder")
        if _SIZE.fullmatch(folder) and not os.path.isdir(folder):
            log.warning(
                "%s looks like a size, but --result-cache (or --memory) names a folder for "
                "results, which is now made; it does not limit the RAM",
                folder,
            )
        scope = _digest(
            "results",
            RULES,
            library.digest,
            self.families,
            self.limits.rounded(self.z),
            np.array(options.hmmer_filters, np.float64),
            not options.nonull2,
            int(options.seed),
            self.scorer.name,
            None,  # held a setting that is retired, and keeps the released keys as they are
            *identity,
        )
        facts = {
            "scope": scope,
            "holds": "results",
            "library": os.path.basename(library.store.name),
            "library_digest": library.digest,
            "families": len(self.families),
            "search": self._described(),
        }
        return FolderPartition(Path(folder), facts)


class ResultCache:
    """Looks up and stores proteins' results during one run of a search.

    Without a folder, it finds and stores nothing. ``limit`` has the thresholds that the scorer must
    use, and ``detail`` the least that it must give. Cached results must also serve later searches,
    so both may ask for more than this search needs.
    """

    def __init__(self, scope: Scope, index: StoredIndex, tally: Tally) -> None:
        self._library, self._index, self._tally = scope.library, index, tally
        self._proteins = Pieces(index.codes, index.starts)
        self._partition = scope.partition()
        self._recalled: list[ScoredPairs] = []
        self.limit, self.detail = scope.limits.for_scorer(), Detail.SCORES
        if self._partition:
            self.limit = scope.limits.rounded(scope.z) * [1, scope.z * _ROUNDING_MARGIN]
            self.detail = Detail.COORDINATES

    def recall(self, sequences: Numbers) -> Numbers:
        """Load the cached results of these sequences, and return the sequences that have none.

        The loaded results are held for ``recalled``, and counted in the tally.
        """
        if not self._partition:
            return sequences
        start, new = time.perf_counter(), [sequences[:0]]
        for some in split_by_cost(sequences, self._index.lengths[sequences], 1, LARGEST_CHUNK):
            rows, parts = self._partition.find(
                keys_of(self._proteins.take(some)),
                lambda rows, values, some=some: results.decode(self._library, some[rows], values),  # type: ignore[misc]
            )
            self._recalled += parts
            self._tally.cached_proteins += len(rows)
            new.append(np.delete(some, rows))
        self._tally.add_seconds({"memory": time.perf_counter() - start})
        return np.concatenate(new)

    def recalled(self) -> ScoredPairs:
        """Return all pairs that ``recall`` has loaded so far, sorted by family and sequence."""
        return ScoredPairs.joined(self._recalled).in_order()

    def keeping(self, sequences: Numbers, found: Iterable[Found]) -> Iterator[Found]:
        """Add what was found for these sequences to the result cache, and then yield its blocks.

        A sequence without a hit is cached too. Nothing happens until the result is iterated.
        """
        if not self._partition or not len(sequences):
            yield from found
            return
        # The results are cached before they are passed on, in case their reader fails.
        blocks = list(found)
        start, keys = time.perf_counter(), keys_of(self._proteins.take(sequences))
        self._partition.add(Entries(keys, results.encode(all_of(blocks), sequences)))
        self._tally.add_seconds({"memory": time.perf_counter() - start})
        yield from blocks
