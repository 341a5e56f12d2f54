"""Finds and writes the matches of any PSSMs in proteins or DNA, as PoSSuMsearch does."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np

from possum.database.build import Indexing, as_index
from possum.database.corpus import Corpus
from possum.database.index import Index
from possum.errors import PossumError
from possum.io.outputs import binary_output, refuse_overwriting
from possum.io.store import names_of
from possum.io.streams import PathLike, Paths
from possum.io.tabular import tsv_line
from possum.library.stored import Library
from possum.matching.finder import Cutoffs, Finder, MatchBatch
from possum.matching.matrices import Scoring, read_groups, require_alphabet
from possum.matching.writers import FORMATS, Columns, write_batches
from possum.parallel import thread_count
from possum.progress import Progress
from possum.pssm.alphabets import DNA
from possum.sequences.reading import Gaps, Reading

ORDERS = ("pvalue", "score", "sequence", "position")
MOST_SORTED = 20_000_000
_ROWS_AT_A_TIME = 100_000


class Match(NamedTuple):
    """Holds one match of a matrix in a sequence.

    Attributes:
        matrix: The matrix's name.
        sequence: The sequence's name.
        start: The first position, from 1. Positions count along the sequence as it is given, even
            for a match on the reverse strand.
        end: The last position, which is part of the match.
        strand: ``"+"`` or ``"-"`` in DNA, and ``"."`` in a protein.
        score: The sum of the matrix's scores for the matched letters.
        pvalue: The chance that random letters score at least as high.
        evalue: The p-value times the number of windows on the searched strands.
        mss: The matrix similarity, from 0 for the matrix's worst score to 1 for its best.
    """

    matrix: str
    sequence: str
    start: int
    end: int
    strand: str
    score: float
    pvalue: float
    evalue: float
    mss: float


class MatchValues(TypedDict, total=False):
    """Lists the keyword options of ``match`` and ``write_matches``, with their types."""

    pvalue: float | None
    evalue: float | None
    mss: float | None
    score: float | None
    best: int | None
    background: PathLike
    distributions: PathLike | None
    strand: Literal["both", "+", "-"]
    sort: str | None
    algorithm: str
    pseudocount: float
    precision: float
    gaps: Gaps
    cpus: int | None
    progress: Progress | None


def _sorted(
    search: Finder, batches: Iterator[MatchBatch], order: str, by_matrix: bool
) -> MatchBatch:
    """Collect all matches in one batch, sorted by ``order``, which is one of ``ORDERS``.

    With ``by_matrix``, ``order`` applies only within each matrix and sequence. Raises PossumError
    for more than ``MOST_SORTED`` matches.
    """
    held, count = [], 0
    values: list[Any] = [np.empty(0)]
    for batch in batches:
        if (count := count + len(batch.score)) > MOST_SORTED:
            raise PossumError(
                f"over {MOST_SORTED:,} matches are too many to sort in memory; "
                "tighten the cutoff, or leave out --sort"
            )
        held.append(batch)
        number = int(batch.matrix[0])
        if order == "pvalue":
            tail = search.tail(number, int(batch.score.min()))
            values.append(tail.pvalues[tail.best - batch.score])
        else:
            values.append(-batch.score * search.pssms[number].unit)
    whole = MatchBatch.join(held)
    keys: list[Any] = [whole.reverse, whole.matrix, whole.start, whole.record]
    if order == "sequence":
        keys = [whole.reverse, whole.start, whole.matrix, whole.record]
    elif order != "position":
        keys.append(np.concatenate(values))
    return whole.take(np.lexsort([*keys, whole.record, whole.matrix] if by_matrix else keys))


def _start(
    matrices: Library | Paths, sequences: Index | Paths, values: dict[str, Any], by_matrix: bool
) -> tuple[Finder, Iterator[MatchBatch]]:
    """Check the options, read the inputs, and return the finder and an iterator over its matches.

    The search runs as the iterator is read. Options are removed from ``values``. With
    ``by_matrix``, a matrix's matches follow each other.
    """
    scoring = Scoring(**{name: values.pop(name) for name in Scoring._fields if name in values})
    order, progress, gaps, cpus = (
        values.pop(n, None) for n in ("sort", "progress", "gaps", "cpus")
    )
    algorithm = values.pop("algorithm", "auto")
    cutoffs = Cutoffs(**values)
    if order is not None and order not in ORDERS:
        raise PossumError(f"cannot sort by {order!r}; choose from {', '.join(ORDERS)}")
    pssms = [pssm for group in read_groups(matrices, scoring) for pssm in group.pssms]
    index = as_index(
        sequences,
        Indexing(
            Reading(gaps=gaps), dna=True, algorithm=algorithm, expect_dna=pssms[0].alphabet is DNA
        ),
    )
    if index.residues:
        require_alphabet(pssms, index.alphabet, index.store.name)
    else:
        pssms = []
    search = Finder(pssms, Corpus(index, algorithm), cutoffs, thread_count(cpus))

    def batches() -> Iterator[MatchBatch]:
        """Yield the matches, sorted if that was asked for, in batches of bounded size."""
        found = search.batches(by_matrix, progress)
        for batch in [_sorted(search, found, order, by_matrix)] if order else found:
            for first in range(0, len(batch.score), _ROWS_AT_A_TIME):
                yield batch.take(slice(first, first + _ROWS_AT_A_TIME))

    return search, batches()


def match(
    matrices: Library | Paths, sequences: Index | Paths, **options: Unpack[MatchValues]
) -> Iterator[Match]:
    """Find the matches of PSSMs in proteins or DNA.

    Args:
        matrices: A library, or files of motifs, HMMs or seed alignments.
        sequences: An index, or files of DNA or proteins.
        **options: The flags of ``possum match``, such as ``best``, ``strand`` and ``sort``, and
            ``progress``, a function that is told the share of the work that is done. The cutoff is
            one of ``pvalue`` (default: 1e-4), ``evalue``, ``mss`` and ``score``.

    Returns:
        An iterator over the matches, as they are found. With ``sort``, all are first held in
        memory.

    Raises:
        PossumError: If an option is invalid, an input cannot be read, the matrices and the
            sequences have different alphabets, or there are over 20 million matches to sort.
    """
    search, batches = _start(matrices, sequences, dict(options), False)

    def matches(columns: Columns) -> Iterator[Match]:
        """Yield a ``Match`` for each row of a batch."""
        rows, qualities = columns.qualities()
        sequence, names, _ = columns.sequences(str, "")
        reverse, strands, _ = columns.strands("")
        assert names and strands
        table = np.column_stack([rows, sequence, columns.start, columns.end, reverse])
        for row, name, start, end, strand in table.tolist():
            pssm, score, *rest = qualities[row]
            yield Match(pssm.name, names[name], start, end, strands[strand], float(score), *rest)

    return (each for batch in batches for each in matches(Columns(search, batch)))


def write_matches(
    matrices: Library | Paths,
    sequences: Index | Paths,
    output: PathLike,
    *,
    format: str = "tsv",
    **options: Unpack[MatchValues],
) -> int:
    """Find the matches of PSSMs as ``match`` does, and write them to a file.

    Args:
        matrices: A library, or files of motifs, HMMs or seed alignments.
        sequences: An index, or files of DNA or proteins.
        output: The file for the matches, or ``"-"`` for standard output.
        format: ``"tsv"``, ``"text"``, ``"bed"``, ``"gff3"``, ``"cisml"``, or ``"counts"`` for each
            matrix's number of matches.
        **options: The options of ``match``.

    Returns:
        The number of matches.

    Raises:
        PossumError: If ``match`` would raise it, the format is unknown, or the output cannot be
            written.
    """
    if format not in (*FORMATS, "counts"):
        raise PossumError(f"no format {format!r}; choose from {', '.join(FORMATS)}, counts")
    names = names_of(matrices), names_of(sequences)
    refuse_overwriting(
        [*names[0], *names[1], options.get("background"), options.get("distributions")], [output]
    )
    with binary_output(output) as file:
        search, batches = _start(matrices, sequences, dict(options), format == "cisml")
        counts = np.zeros(len(search.pssms), np.int64)

        def counting() -> Iterator[MatchBatch]:
            """Yield the batches, and add each matrix's matches to ``counts``."""
            for batch in batches:
                counts[:] += np.bincount(batch.matrix, minlength=len(counts))
                yield batch

        if format == "counts":
            for _ in counting():
                pass
            rows = zip((pssm.name for pssm in search.pssms), counts.tolist(), strict=True)
            file.write("".join(tsv_line(*row) for row in [("matrix", "matches"), *rows]).encode())
        else:
            write_batches(file, format, search, counting(), " ".join(names[0]))
    return int(counts.sum())
