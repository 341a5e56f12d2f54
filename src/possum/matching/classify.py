"""Classifies sequences by their best chains of PSSM matches, as PoSSuMsearch2 does.

A family is an ordered list of blocks, each a PSSM. A chain is a series of their matches in one
sequence, in the family's order and without overlaps. HMMER is not used.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import IO, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.database.build import Indexing, as_index
from possum.database.corpus import Corpus, background_of
from possum.database.index import Index
from possum.declarations import PROBABILITY
from possum.errors import PossumError
from possum.io.store import offsets_of
from possum.io.streams import PathLike, Paths
from possum.io.tabular import tsv_line
from possum.library.stored import Library
from possum.matching.matrices import Group, Scoring, read_groups, require_alphabet
from possum.parallel import ordered_map, thread_count
from possum.progress import Progress
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Tail
from possum.sequences.reading import Gaps, Reading


class Chain(NamedTuple):
    """Holds the best chain of a family's block matches in one protein.

    Attributes:
        family: The family's name.
        protein: The protein's name.
        rank: The place, from 1, among the chains of the family (``modsearch``) or of the protein
            (``seqclass``).
        score: The sum of the matches' weights. Higher is better.
        blocks: For each match, the block's number, its first and last position in the protein, all
            from 1, and its p-value.
    """

    family: str
    protein: str
    rank: int
    score: float
    blocks: list[tuple[int, int, int, float]]


class _Chains(NamedTuple):
    """Holds many chains as arrays, with an entry for each chain.

    ``length`` counts a chain's matches. ``members`` has a row of block, start and score for each
    match, one chain after the other.
    """

    family: NDArray[np.int64]
    sequence: NDArray[np.int64]
    weight: NDArray[np.float64]
    length: NDArray[np.int64]
    members: NDArray[np.int32]

    @classmethod
    def join(cls, parts: list["_Chains"]) -> "_Chains":
        """Concatenate the parts, of which there may be none."""
        numbers = np.empty(0, np.int64)
        nothing = numbers, numbers, np.empty(0), numbers, np.empty((0, 3), np.int32)
        return cls(*(np.concatenate(columns) for columns in zip(nothing, *parts, strict=True)))

    def take(self, rows: NDArray[np.int64]) -> "_Chains":
        """Return the chains at ``rows``, each with its matches."""
        length = self.length[rows]
        shift = np.repeat(offsets_of(self.length)[rows] - offsets_of(length)[:-1], length)
        members = self.members[shift + np.arange(len(shift))]
        return _Chains(self.family[rows], self.sequence[rows], self.weight[rows], length, members)


class _Classifier:
    """Finds each family's chains in a corpus, and keeps the best by family or by sequence.

    ``tails`` has the score distribution of each family's blocks, down to the threshold. ``best`` is
    the number of chains to keep, and ``shortest`` the fewest matches in a chain. ``_floor`` is the
    weight that a chain needs to be among its sequence's best. It only ever rises.
    """

    def __init__(
        self,
        groups: list[Group],
        corpus: Corpus,
        tails: list[list[Tail]],
        best: int,
        shortest: int,
        naive: bool,
    ) -> None:
        self._groups, self._corpus, self._tails = groups, corpus, tails
        self._best, self._shortest, self._naive = best, shortest, naive
        self._index = corpus.index
        self._floor = np.zeros(self._index.distinct)

    def _chains(self, family: int, floor: NDArray[np.float64]) -> Iterator[_Chains]:
        """Yield a family's best chain in each sequence, for one run of sequences at a time.

        A chain that weighs less than its sequence's ``floor`` is left out. The caller may raise
        ``floor`` between runs.
        """
        tails = self._tails[family]
        matcher = self._corpus.matcher(self._groups[family].pssms, [t.threshold for t in tails])
        pvalues = [tail.pvalues for tail in tails]
        rate = sum(float(by_score[-1]) for by_score in pvalues if len(by_score))
        for run in self._corpus.runs(range(self._index.distinct), rate):
            sequence, weight, length, members = matcher.best_chains(
                run.start,
                run.stop,
                pvalues,
                self._shortest,
                self._naive,
                floor[run.start : run.stop],
            )
            yield _Chains(
                np.full(len(weight), family), sequence, weight, length, members.reshape(-1, 3)
            )

    def best_of_family(self, family: int) -> _Chains:
        """Return a family's ``best`` heaviest chains and any that tie with them, unsorted."""
        kept, floor = _Chains.join([]), np.zeros(self._index.distinct)
        for found in self._chains(family, floor):
            kept = _Chains.join([kept, found])
            if len(kept.weight) > self._best:
                floor[:] = np.partition(kept.weight, -self._best)[-self._best]
                kept = kept.take(np.flatnonzero(kept.weight >= floor[0]))
        return kept

    def contenders(self, family: int) -> _Chains:
        """Return a family's chains that may still be among the best of their sequences."""
        return _Chains.join(list(self._chains(family, self._floor)))

    def best_of_sequences(self, results: Iterable[_Chains]) -> _Chains:
        """Return each sequence's ``best`` heaviest chains, sorted by sequence and then by rank.

        Raises the floors as ``results`` is read, so that later families return fewer chains.
        """

        def thinned(chains: _Chains) -> _Chains:
            """Keep each sequence's best chains, and raise its floor if it has enough."""
            order = np.lexsort((chains.family, -chains.weight, chains.sequence))
            sequences = chains.sequence[order]
            ranks = np.arange(len(order)) - np.searchsorted(sequences, sequences)
            last = order[ranks == self._best - 1]
            self._floor[chains.sequence[last]] = chains.weight[last]
            return chains.take(order[ranks < self._best])

        parts, held, kept = [], 0, 0
        for chains in results:
            parts.append(chains)
            if (held := held + len(chains.weight)) > 2 * kept + len(self._floor):
                parts = [thinned(_Chains.join(parts))]
                held = kept = len(parts[0].weight)
        return thinned(_Chains.join(parts))

    def named(self, chains: _Chains) -> Iterator[tuple[int, int, Chain]]:
        """Yield a record, a row of ``chains`` and a ``Chain``, for each record of each chain.

        A chain comes once for each record that has its sequence. Its rank is still 0.
        """
        borders = offsets_of(chains.length).tolist()
        for row, (family, sequence, weight) in enumerate(
            zip(*(c.tolist() for c in chains[:3]), strict=True)
        ):
            group, tails = self._groups[family], self._tails[family]
            blocks = [
                (
                    b + 1,
                    start + 1,
                    start + len(group.pssms[b]),
                    float(tails[b].pvalues[tails[b].best - score]),
                )
                for b, start, score in chains.members[borders[row] : borders[row + 1]].tolist()
            ]
            for record in self._index.records_of(sequence).tolist():
                yield (
                    record,
                    row,
                    Chain(group.name, self._index.header(record).name, 0, weight, blocks),
                )


def classify(
    families: Library | Paths,
    sequences: Index | Paths,
    *,
    mode: Literal["modsearch", "seqclass"] = "modsearch",
    best: int | None = None,
    pvalue: float = 1e-4,
    min_chain: int = 1,
    naive: bool = False,
    background: PathLike = "database",
    algorithm: str = "auto",
    gaps: Gaps = None,
    cpus: int | None = None,
    progress: Progress | None = None,
) -> Iterator[Chain]:
    """Rank the chains of PSSM matches between families and proteins, without HMMER.

    A chain is a series of matches of a family's blocks, in their order and without overlaps. Only
    the best chain of a family in a protein counts.

    Args:
        families: A library, or files of HMMs, seed alignments, PRINTS fingerprints or groups of
            matrices.
        sequences: An index, or files of sequences.
        mode: ``"modsearch"`` ranks the proteins for each family, and ``"seqclass"`` the families
            for each protein.
        best: How many chains to keep for each family (default: 100) or protein (default: 1).
        pvalue: The highest p-value at which a block matches.
        min_chain: The fewest matches in a chain.
        naive: Whether a match weighs -ln p alone, with no correction for the protein's length.
        background: The letter frequencies behind the p-values: ``"database"`` for those of
            ``sequences``, ``"uniform"``, ``"hmmer"``, or a file.
        algorithm: How to find the matches, as ``--algorithm`` takes it.
        gaps: What to do with gap characters, as ``--gaps`` takes it. By default they are refused.
        cpus: The number of threads. By default, one for each usable core.
        progress: A function that is told the share of the work that is done.

    Returns:
        An iterator over the chains, family by family or protein by protein, each best first. The
        search runs as the iterator is read.

    Raises:
        PossumError: If an argument is invalid, an input cannot be read, or the matrices and the
            sequences have different alphabets.
    """
    if mode not in ("modsearch", "seqclass"):
        raise PossumError(f"there is no mode {mode!r}; choose modsearch or seqclass")
    count = (100 if mode == "modsearch" else 1) if best is None else best
    if count < 1 or not 1 <= min_chain < 2**31:
        raise PossumError("--best and --min-chain must be at least 1; give other values")
    PROBABILITY.check("--pvalue", pvalue)
    groups = read_groups(families, Scoring())
    pssms = [pssm for group in groups for pssm in group.pssms]
    index = as_index(
        sequences,
        Indexing(
            Reading(gaps=gaps),
            dna=True,
            algorithm=algorithm,
            expect_dna=any(p.alphabet is DNA for p in pssms),
        ),
    )
    if not index.residues:
        return iter(())
    require_alphabet(pssms, index.alphabet, index.store.name)
    frequencies = background_of(background, index)
    tails = [[pssm.tail(frequencies, pvalue) for pssm in group.pssms] for group in groups]
    classifier = _Classifier(groups, Corpus(index, algorithm), tails, count, min_chain, naive)

    def results() -> Iterator[_Chains]:
        """Yield each family's chains from the threads, and report the progress."""
        work = classifier.best_of_family if mode == "modsearch" else classifier.contenders
        for done, chains in enumerate(
            ordered_map(work, range(len(groups)), thread_count(cpus), 2), 1
        ):
            yield chains
            if progress:
                progress(done / len(groups))

    def ranked(chains: Iterable[Chain]) -> Iterator[Chain]:
        """Return the first ``count`` chains, with ranks from 1."""
        return (chain._replace(rank=rank) for rank, chain in enumerate(islice(chains, count), 1))

    def by_family() -> Iterator[Chain]:
        """Yield each family's best chains, with ties in the order of the proteins' names."""
        for chains in results():
            named = (chain for *_, chain in classifier.named(chains))
            yield from ranked(sorted(named, key=lambda chain: (-chain.score, chain.protein)))

    def by_protein() -> Iterator[Chain]:
        """Yield each protein's best chains, with the proteins in input order."""
        named = sorted(classifier.named(classifier.best_of_sequences(results())))
        for _, entries in groupby(named, lambda entry: entry[0]):
            yield from ranked(chain for *_, chain in entries)

    return by_family() if mode == "modsearch" else by_protein()


def write_chains(file: IO[str], chains: Iterable[Chain]) -> int:
    """Write the chains as a tab-separated table with a header, and return their number."""
    file.write(
        tsv_line("family", "protein", "rank", "score", "length", "blocks", "positions", "pvalues")
    )
    count = 0
    for count, chain in enumerate(chains, 1):  # noqa: B007
        blocks = [(str(block), f"{a}..{b}", f"{p:.3g}") for block, a, b, p in chain.blocks]
        lists = (",".join(column) for column in zip(*blocks, strict=True))
        file.write(tsv_line(*chain[:3], round(chain.score, 4), len(blocks), *lists))
    return count
