"""Ranks scored pairs as HMMER ranks hits, and gives them E-values and flags, all in arrays."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.io.store import offsets_of
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, families_in, sequences_in
from possum.scoring.records import ScoredPairs
from possum.search.limits import Limits, admits, pvalues_of

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Ranking:
    """Holds reported hits in arrays, query by query, with each query's best hit first.

    ``scored`` has the pair of each hit, and ``records`` its protein's place in the input.
    """

    library: StoredLibrary
    index: StoredIndex
    scored: ScoredPairs
    records: Numbers
    queries: Numbers  # by hit: its family, or in a scan its record
    evalues: Floats
    included: Flags
    # By domain:
    c_evalues: Floats
    i_evalues: Floats
    domains_reported: Flags
    domains_included: Flags

    def __len__(self) -> int:
        return len(self.records)

    @property
    def families(self) -> Numbers:
        """Return the number of each hit's family."""
        return families_in(self.scored.keys)

    @property
    def protein_lengths(self) -> Numbers:
        """Return the length of each hit's protein."""
        return self.index.lengths[sequences_in(self.scored.keys)]

    def count_by_hit(self, domains: Flags) -> Numbers:
        """Return for each hit how many of its domains are flagged in ``domains``."""
        return np.diff(offsets_of(domains)[self.scored.domain_starts])


def rows_and_records(index: StoredIndex, scored: ScoredPairs) -> tuple[Numbers, Numbers]:
    """Repeat each pair for every input record that has its sequence.

    Returns two arrays of equal length: the rows of ``scored``, and the records.
    """
    return index.copies_of(sequences_in(scored.keys))


def _hide_repeated_alignments(scored: ScoredPairs, flags: list[Flags]) -> None:
    """Clear the flags, in place, of the weaker of two domains that align the same residues.

    Overlapping envelopes can yield one alignment twice, and HMMER hides the repeat too.
    """
    for hit in np.flatnonzero(scored.pairs["overlaps"]).tolist():
        first, end = scored.domain_starts[hit : hit + 2].tolist()
        domains = enumerate(
            scored.domains[first:end][["score", "ali_from", "ali_to"]].tolist(), first
        )
        for (a, (a_score, *a_span)), (b, (b_score, *b_span)) in combinations(domains, 2):
            if a_span == b_span:
                for flag in flags:
                    flag[b if a_score >= b_score else a] = False


def rank(
    library: StoredLibrary,
    index: StoredIndex,
    limits: Limits,
    scored: ScoredPairs,
    records: Numbers,
    z: float,
    dom_z: float | Numbers | None,
    is_scan: bool = False,
) -> Ranking:
    """Return the pairs that meet the reporting threshold as ranked hits, with E-values and flags.

    ``records`` has the input record of each pair in ``scored``. The queries are the families, or
    with ``is_scan`` the proteins. Ties go by the target's name.

    Conditional E-values count each query's hits, so ``scored`` must have them all, unless ``dom_z``
    gives the count: one number for all queries, or an array by query.
    """
    kept = np.flatnonzero(limits.reports(scored, z))
    records, pairs, families = (
        records[kept],
        scored.pairs.take(kept),
        families_in(scored.keys)[kept],
    )
    queries, targets = (
        (records, library.labels_of(families)) if is_scan else (families, index.labels(records))
    )
    strengths = limits.sort_keys(pairs)
    order = np.lexsort((families, records, targets.name_ranks(), strengths, queries))
    scored, records, queries, families = (
        scored.take(kept[order]),
        records[order],
        queries[order],
        families[order],
    )

    evalues = z * pvalues_of(scored.pairs)
    included = admits(limits.include[families], limits.deciding_scores(scored), evalues)
    hits_of_query = np.searchsorted(queries, queries, "right") - np.searchsorted(queries, queries)
    hit_of_domain = np.repeat(np.arange(len(scored)), scored.pairs["domains"])
    pvalues, scores = pvalues_of(scored.domains), scored.domains["score"]
    if isinstance(dom_z, np.ndarray):
        hits_of_query, dom_z = dom_z[queries], None
    c_evalues = pvalues * (dom_z or hits_of_query[hit_of_domain])
    flags = [
        admits(limits.report_domain[families[hit_of_domain]], scores, c_evalues),
        admits(limits.include_domain[families[hit_of_domain]], scores, c_evalues)
        & included[hit_of_domain],
    ]
    _hide_repeated_alignments(scored, flags)
    return Ranking(
        library, index, scored, records, queries, evalues, included, c_evalues, pvalues * z, *flags
    )
