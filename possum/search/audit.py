"""Holds a search to pyhmmer alone on a sample of the user's own data: its recall and its scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from possum.filters.listed import Listed
from possum.parallel import Progress
from possum.scoring.records import ScoredPair
from possum.search.engine import Engine
from possum.search.summary import Audit, Recall


class Auditor:
    def __init__(self, engine: Engine, fraction: float) -> None:
        distinct = engine.index.distinct
        # The index orders sequences by content, so the sample does not depend on the input's order.
        order = np.random.RandomState(engine.options.seed).permutation(distinct)
        self._sample = np.sort(order[: max(1, round(fraction * distinct))])
        self._sampled = set(self._sample.tolist())
        self._engine = engine
        self._kept: dict[tuple[int, int], ScoredPair] = {}

    def watch(
        self, results: Iterator[tuple[int, list[ScoredPair]]]
    ) -> Iterator[tuple[int, list[ScoredPair]]]:
        """Passes on the search's results, and notes those in the sample."""
        for family, found in results:
            self._kept |= {(family, m.sequence): m for m in found if m.sequence in self._sampled}
            yield family, found

    def finish(self, progress: Progress | None) -> Audit:
        main = self._engine
        every = Listed(main.index, dict.fromkeys(main.families, self._sample))
        options = replace(main.options, scorer="pyhmmer")
        engine = Engine(main.library, main.index, options, main.z, every)
        engine.detail = main.detail
        is_repeatable = options.seed != 0
        hits, missed, differing = 0, [], []
        for number, found in engine.found(progress):
            family = engine.library[number]
            limits = options.limits(family)
            for scored in (scored for scored in found if limits.reports(scored, engine.z)):
                hits += 1
                protein = min(pair.header.name for pair in engine.pairs(family, [scored]))
                label = family.name, protein, round(scored.score, 1)
                if (kept := self._kept.get((number, scored.sequence))) is None:
                    missed.append(label)
                elif is_repeatable and kept != scored:
                    differing.append(label)
        recall = Recall(hits - len(missed), hits)
        compared = recall.found if is_repeatable else 0
        return Audit(
            len(self._sample), hits, recall.share, recall.interval, missed, compared, differing
        )
