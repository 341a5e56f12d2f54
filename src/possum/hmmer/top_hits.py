"""Makes a whole search's ``TopHits`` by running pyhmmer on only the targets that pass the filter.

pyhmmer's pipeline counts only the targets that it sees, so the counts are corrected in the pickled
state of its result.
"""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from pyhmmer.easel import DigitalSequence, DigitalSequenceBlock
from pyhmmer.plan7 import OptimizedProfileBlock, Pipeline, TopHits

_COUNTED_TARGETS = 0  # HMMER's p7_ZSETBY_NTARGETS


class Pipelines:
    """Runs a pyhmmer pipeline on some targets, with the results that all targets would give.

    Each thread gets its own pipeline. ``targets`` is the number of targets in the whole search.
    """

    def __init__(self, options: Mapping[str, Any], targets: int) -> None:
        self._options, self._targets = options, targets
        self._local = threading.local()
        self._counts_targets = options.get("Z") is None
        # With an E-value threshold and no Z, HMMER keeps a hit that is good enough for the targets
        # seen so far, even if it is not for all. So the pipeline runs at Z = 1, and the hits that
        # HMMER would not have kept are dropped afterwards.
        self.keeps_early_hits = (
            self._counts_targets and options.get("T") is None and not options.get("bit_cutoffs")
        )

    def _pipeline(self) -> Pipeline:
        """Return this thread's pipeline, cleared for a new query."""
        if not hasattr(self._local, "pipeline"):
            z = 1 if self.keeps_early_hits else self._options.get("Z") or self._targets
            self._local.pipeline = Pipeline(**{**self._options, "Z": z})
        self._local.pipeline.clear()
        return self._local.pipeline

    def _drop_late_hits(
        self, hits: TopHits, state: dict[str, Any], place_of: Mapping[str, int]
    ) -> None:
        """Remove from ``state`` the hits that HMMER would have dropped at their place.

        HMMER takes the number of targets so far as Z. ``place_of`` maps a target's name to its
        place among all targets, from 0.
        """
        ranked = zip(hits, state["hit"], strict=True)
        kept = [row for hit, row in ranked if hit.pvalue * (place_of[hit.name] + 1) <= hits.E]
        new_row = {row: new for new, row in enumerate(sorted(kept))}
        state |= {
            "unsrt": [state["unsrt"][row] for row in new_row],
            "hit": [new_row[row] for row in kept],
            "N": len(kept),
        }
        if not kept:  # a merge counts anew only where there are hits
            state |= {"nreported": 0, "nincluded": 0}
            state["pipeline"] |= {"domZ": self._options.get("domZ") or 0}

    def state_of(
        self,
        query: Any,
        targets: DigitalSequenceBlock | OptimizedProfileBlock,
        places: Sequence[int],
    ) -> dict[str, Any]:
        """Search or scan the targets with one query, and return the pickled state of its hits.

        ``places`` has each target's place among all targets. If ``keeps_early_hits`` is set, the
        targets' names must differ.
        """
        pipeline = self._pipeline()
        run = pipeline.scan_seq if isinstance(query, DigitalSequence) else pipeline.search_hmm
        hits = run(query, targets)
        state: dict[str, Any] = hits.__getstate__()
        if self.keeps_early_hits:
            self._drop_late_hits(
                hits, state, {t.name: n for t, n in zip(targets, places, strict=True)}
            )
        if self._counts_targets:
            state["pipeline"] |= {"Z": self._targets, "Z_setby": _COUNTED_TARGETS}
        return state

    def top_hits(self, query: Any, state: Mapping[str, Any], **counts: float) -> TopHits:
        """Return the ``TopHits`` of a pickled state, with ``counts`` in place of the pipeline's."""
        hits = TopHits(query)
        hits.__setstate__({**state, "pipeline": state["pipeline"] | counts})
        # A merge with nothing decides anew what is reported and included, now at the true Z.
        return hits.merge() if self.keeps_early_hits and state["N"] else hits
