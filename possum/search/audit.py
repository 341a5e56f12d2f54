"""Measures the filter's recall on the user's own data, by searching a sample without it."""

from collections.abc import Iterator

import numpy as np

from possum.filters.listed import Listed
from possum.parallel import Progress
from possum.search.engine import Engine
from possum.search.matches import parse_match
from possum.search.rerun import Found
from possum.search.summary import Audit, Recall


class Auditor:
    def __init__(self, engine: Engine, fraction: float) -> None:
        distinct = engine.index.distinct
        # The index orders sequences by content, so the sample does not depend on the input's order.
        order = np.random.RandomState(engine.options.seed).permutation(distinct)
        self._sample = np.sort(order[: max(1, round(fraction * distinct))])
        self._sampled = set(self._sample.tolist())
        self._engine = engine
        self._kept: set[tuple[int, int]] = set()

    def watch(
        self, results: Iterator[tuple[int, list[Found]]]
    ) -> Iterator[tuple[int, list[Found]]]:
        """Passes on the search's results, and notes those in the sample."""
        for family, found in results:
            self._kept.update((family, number) for number, _ in found if number in self._sampled)
            yield family, found

    def finish(self, progress: Progress | None) -> Audit:
        main = self._engine
        every = Listed(main.index, len(main.library), dict.fromkeys(main.families, self._sample))
        engine = Engine(main.library, main.index, main.options, main.z, every)
        hits, missed = 0, []
        for number, found in engine.found(progress):
            family = engine.library[number]
            limits = engine.options.limits(family)
            for match in (parse_match(*each, False) for each in found):
                if limits.reports(match, engine.z):
                    hits += 1
                    if (number, match.sequence) not in self._kept:
                        protein = min(pair.protein for pair in engine.pairs(family, [match]))
                        missed.append((family.name, protein, round(match.score, 1)))
        recall = Recall(hits - len(missed), hits)
        return Audit(len(self._sample), hits, recall.share, recall.interval, missed)
