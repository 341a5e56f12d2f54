"""PoSSuMsearch2's classifier: the best chains of PSSM matches, without HMMER."""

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
from possum.parallel import Progress, ordered_map, thread_count
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Tail
from possum.sequences.reading import Gaps, Reading


class Chain(NamedTuple):
    """``blocks`` has each match's block, first and last position, all from 1, and p-value."""

    family: str
    protein: str
    rank: int
    score: float
    blocks: list[tuple[int, int, int, float]]


class _Chains(NamedTuple):
    """Chains as columns. ``members`` has a row of block, start and score for each link."""

    family: NDArray[np.int64]
    sequence: NDArray[np.int64]
    weight: NDArray[np.float64]
    length: NDArray[np.int64]
    members: NDArray[np.int32]

    @classmethod
    def join(cls, parts: list["_Chains"]) -> "_Chains":
        numbers = np.empty(0, np.int64)
        nothing = numbers, numbers, np.empty(0), numbers, np.empty((0, 3), np.int32)
        return cls(*(np.concatenate(columns) for columns in zip(nothing, *parts, strict=True)))

    def take(self, rows: NDArray[np.int64]) -> "_Chains":
        length = self.length[rows]
        shift = np.repeat(offsets_of(self.length)[rows] - offsets_of(length)[:-1], length)
        members = self.members[shift + np.arange(len(shift))]
        return _Chains(self.family[rows], self.sequence[rows], self.weight[rows], length, members)


class _Classifier:
    """``floor`` is what a chain needs to be among its sequence's best. It only ever rises."""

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
        kept, floor = _Chains.join([]), np.zeros(self._index.distinct)
        for found in self._chains(family, floor):
            kept = _Chains.join([kept, found])
            if len(kept.weight) > self._best:
                floor[:] = np.partition(kept.weight, -self._best)[-self._best]
                kept = kept.take(np.flatnonzero(kept.weight >= floor[0]))
        return kept

    def contenders(self, family: int) -> _Chains:
        return _Chains.join(list(self._chains(family, self._floor)))

    def best_of_sequences(self, results: Iterable[_Chains]) -> _Chains:
        def thinned(chains: _Chains) -> _Chains:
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
        """Each chain under every name, after its record and its row."""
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
    """The ``best`` chains of each family (``modsearch``: 100) or protein (``seqclass``: 1).

    ``families`` is a library, HMMs, seeds, PRINTS fingerprints or groups of matrices. A block
    matches where its p-value is at most ``pvalue``. ``naive`` weighs a match by -ln p alone.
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
        work = classifier.best_of_family if mode == "modsearch" else classifier.contenders
        for done, chains in enumerate(
            ordered_map(work, range(len(groups)), thread_count(cpus), 2), 1
        ):
            yield chains
            if progress:
                progress(done / len(groups))

    def ranked(chains: Iterable[Chain]) -> Iterator[Chain]:
        return (chain._replace(rank=rank) for rank, chain in enumerate(islice(chains, count), 1))

    def by_family() -> Iterator[Chain]:
        for chains in results():
            named = (chain for *_, chain in classifier.named(chains))
            yield from ranked(sorted(named, key=lambda chain: (-chain.score, chain.protein)))

    def by_protein() -> Iterator[Chain]:
        named = sorted(classifier.named(classifier.best_of_sequences(results())))
        for _, entries in groupby(named, lambda entry: entry[0]):
            yield from ranked(chain for *_, chain in entries)

    return by_family() if mode == "modsearch" else by_protein()


def write_chains(file: IO[str], chains: Iterable[Chain]) -> int:
    file.write(
        tsv_line("family", "protein", "rank", "score", "length", "blocks", "positions", "pvalues")
    )
    count = 0
    for count, chain in enumerate(chains, 1):  # noqa: B007
        blocks = [(str(block), f"{a}..{b}", f"{p:.3g}") for block, a, b, p in chain.blocks]
        lists = (",".join(column) for column in zip(*blocks, strict=True))
        file.write(tsv_line(*chain[:3], round(chain.score, 4), len(blocks), *lists))
    return count
