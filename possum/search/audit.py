"""Holds a search to pyhmmer alone on a sample of the user's own data: its recall and its scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from possum.filters.base import NoFilter
from possum.pairs import families_in, is_among, sequences_in
from possum.parallel import Progress
from possum.search.search import Engine, Found, all_of
from possum.search.summary import Audit, Recall


class Auditor:
    def __init__(self, engine: Engine, fraction: float) -> None:
        distinct = engine.index.distinct
        # The index orders sequences by content, so the sample does not depend on the input's order.
        order = np.random.RandomState(engine.options.seed).permutation(distinct)
        self._sample = np.sort(order[: max(1, round(fraction * distinct))])
        self._engine = engine
        self._kept: dict[int, object] = {}

    def watch(self, found: Iterator[Found]) -> Iterator[Found]:
        """Passes on the search's results, and notes those in the sample."""
        for block in found:
            is_sampled = is_among(sequences_in(block.scored.keys), self._sample)
            self._kept |= block.scored.take(np.flatnonzero(is_sampled)).contents()
            yield block

    def finish(self, progress: Progress | None) -> Audit:
        main = self._engine
        library, index, options = main.library, main.index, replace(main.options, scorer="pyhmmer")
        every_pair = NoFilter(library, index, self._sample)
        engine = Engine(library, index, options, main.z, every_pair, main.detail)
        scored = all_of(engine.found(progress))
        scored = scored.take(np.flatnonzero(engine.limits.reports(scored, engine.z)))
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
        recall = Recall(hits - len(missed), hits)
        compared = recall.found if is_repeatable else 0
        return Audit(
            len(self._sample), hits, recall.share, recall.interval, missed, compared, differing
        )
