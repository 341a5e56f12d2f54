"""Checks a search's recall and scores against pyhmmer alone, on a sample of its proteins."""

from collections.abc import Iterator

import numpy as np

from possum.pairs import Numbers, families_in, is_among, sequences_in
from possum.progress import Progress
from possum.search.scheduling import Found, all_of
from possum.search.search import Search
from possum.search.summary import Audit, audit_of


class Auditor:
    """Notes a search's results for a sample of proteins, and compares them with pyhmmer's."""

    def __init__(self, search: Search, fraction: float, among: Numbers | None = None) -> None:
        """Draw this fraction of the sequences in ``among``, or else of all that are searched."""
        sequences = search.sequences if among is None else among
        # The index orders sequences by content, so the sample does not depend on the input's order.
        order = np.random.RandomState(search.options.seed).permutation(sequences)
        self._sample = np.sort(order[: max(1, round(fraction * len(sequences)))])
        self._search = search
        self._kept: dict[int, object] = {}

    def watch(self, found: Iterator[Found]) -> Iterator[Found]:
        """Yield the search's blocks unchanged, and note the results of the sampled proteins."""
        for block in found:
            is_sampled = is_among(sequences_in(block.scored.keys), self._sample)
            self._kept |= block.scored.take(np.flatnonzero(is_sampled)).contents()
            yield block

    def finish(self, progress: Progress | None) -> Audit:
        """Search the sample with pyhmmer alone, and return how the noted results compare.

        Call this after all blocks have gone through ``watch``.
        """
        main = self._search
        library, index = main.library, main.index
        options = main.options.as_plain_pyhmmer()
        search = Search.of(
            library, index, options, main.z, sequences=self._sample, detail=main.detail
        )
        scored = all_of(search.run(search.new_tally(), progress))
        scored = scored.take(np.flatnonzero(search.limits.reports(scored, search.z)))
        is_repeatable = options.seed != 0
        hits, missed, differing = len(scored), [], []
        families, sequences = families_in(scored.keys).tolist(), sequences_in(scored.keys).tolist()
        for row, (key, contents) in enumerate(scored.contents().items()):
            protein = min(
                index.header(record).name for record in index.records_of(sequences[row]).tolist()
            )
            label = (
                library.labels[families[row]][0],
                protein,
                round(float(scored.pairs["score"][row]), 1),
            )
            if key not in self._kept:
                missed.append(label)
            elif is_repeatable and self._kept[key] != contents:
                differing.append(label)
        compared = hits - len(missed) if is_repeatable else 0
        return audit_of(len(self._sample), hits, missed, compared, differing)
