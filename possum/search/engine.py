"""One search of a library against an index: filters, reruns pyhmmer, and ranks the hits."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from possum.database.build import Reading, as_index
from possum.database.index import Index
from possum.families.cache import as_library
from possum.families.family import Family
from possum.families.library import Library
from possum.filters.base import Filter
from possum.formats.streams import Paths, as_paths
from possum.parallel import Progress, thread_count
from possum.search.choice import choose_filter
from possum.search.hits import Hit, Pair, rank_hits
from possum.search.matches import Match, parse_match
from possum.search.options import Limit, Options
from possum.search.rerun import Found, Rerun
from possum.search.scheduler import Candidates, run_filtered
from possum.search.summary import Summary
from possum.simd import instruction_set


def names_of(given: Library | Index | Paths) -> list[str]:
    return [given._store.name] if isinstance(given, Library | Index) else as_paths(given)


def load_library(families: Library | Paths, options: Options) -> tuple[Library, Options]:
    """The library, and the options with what the library adds to them."""
    library = as_library(families, options.cache)
    fallback = options.fallback_evalue or library._fallback_evalue
    return library, replace(options, fallback_evalue=fallback)


def load_index(sequences: Index | Paths, options: Options) -> Index:
    return as_index(
        sequences, Reading(options.gaps, options.call_genes, algorithm=options.algorithm)
    )


class Engine:
    """``z`` is the number of comparisons that E-values count, unless the options set it."""

    def __init__(
        self,
        library: Library,
        index: Index,
        options: Options,
        z: float,
        filter: Filter | None = None,
    ) -> None:
        start = time.perf_counter()
        self.library, self.index, self.options = library, index, options
        self.z = options.Z or max(1, z)
        self.rerun = Rerun(index, options, self.z)
        self.filter = filter or choose_filter(library, index, options, self.z)
        self.families: Sequence[int] = [
            number for number, family in enumerate(library) if not options.lacks_cutoff(family)
        ]
        self.sequences = range(index.distinct)
        self.summary = Summary(
            families=len(self.families),
            proteins=len(index),
            distinct_proteins=index.distinct,
            unfiltered_families=int(self.filter.unfiltered[self.families].sum()),
            families_without_chain=self.filter.without_chain,
            stage_seconds={"planning": time.perf_counter() - start},
            threads=thread_count(options.cpus),
            instruction_set=instruction_set(),
        )

    def search(self, candidates: Candidates, limit: Limit | None = None) -> list[Found]:
        sequences = candidates.sequences
        if isinstance(sequences, range):
            targets = self.rerun.whole_chunk(sequences)
        else:
            # Longest first, so that HMMER's matrices are allocated once.
            targets = self.rerun.targets(sequences[::-1].tolist())
        limit = limit or self.options.limits(self.library[candidates.family]).for_pipeline
        return self.rerun.search(self.library._hmm(candidates.family), limit, targets)

    def found(self, progress: Progress | None = None) -> Iterator[tuple[int, list[Found]]]:
        return run_filtered(self, self.search, progress)

    def pairs(self, family: Family, matches: Iterable[Match]) -> Iterator[Pair]:
        """Each match under every name that its sequence has."""
        limits, index = self.options.limits(family), self.index
        for match in matches:
            length = int(index._starts[match.sequence + 1] - index._starts[match.sequence])
            for record in index._records_of(match.sequence).tolist():
                yield Pair(family, limits, *index._header(record), length, record, match)

    def tally(self, hits: list[Hit]) -> list[Hit]:
        self.summary.hits += len(hits)
        self.summary.domains += sum(len(hit.domains) for hit in hits)
        return hits

    def hits(self, number: int, found: list[Found], alignments: bool = False) -> list[Hit]:
        if not found:
            return []
        matches = [parse_match(*each, alignments) for each in found]
        pairs = self.pairs(self.library[number], matches)
        return self.tally(rank_hits(pairs, self.z, self.options.domZ))
