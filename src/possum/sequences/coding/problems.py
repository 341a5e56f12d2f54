"""Names what can be wrong with a protein that comes from a gene, and reports that for a file."""

import enum
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from possum.errors import PossumError, counted, log, some_of
from possum.sequences.fasta import Record

_FEWEST_BROKEN = 3  # fewer make no error, even in a file that has no other gene


class Problem(enum.StrEnum):
    """Lists what can be wrong with a protein, each spelt as in the column ``problems``.

    The order matters: a protein's first problem in this list is taken for the cause of its others.
    """

    CONTIG_LENGTH = "contig length differs"
    UNKNOWN_STRAND = "unknown strand"
    OVERLAP = "overlapping rows"
    STOP_INSIDE = "stop inside"
    FRAMESHIFT = "frameshift"
    GUESSED_CODE = "genetic code guessed"
    DIFFERS = "differs from the protein file"
    EDITED = "differs from its DNA"
    MASKED = "run of unknown bases"
    LENGTH = "length not a multiple of three"
    NO_START = "no start codon"
    NO_STOP = "no stop codon"


_OTHER_ASSEMBLY = (
    "the genes are probably of another version of the assembly; give the genome that was annotated"
)
_PARTIAL = (
    "they may be partial genes, or exons that nothing ties together; "
    "check their rows, or give the annotation's own protein file"
)
_CAUSES = {
    Problem.CONTIG_LENGTH: _OTHER_ASSEMBLY,
    Problem.UNKNOWN_STRAND: "their rows have no strand; write + or - in the seventh column",
    Problem.OVERLAP: "two genes or isoforms seem to share a name; give each its own",
    Problem.STOP_INSIDE: (
        "they may be pseudogenes, errors of the assembly, or in another genetic code; "
        "check them, or give --genetic-code"
    ),
    Problem.FRAMESHIFT: "their rows' phases do not fit their lengths; check those rows",
    Problem.GUESSED_CODE: (
        "they are mitochondrial, and the file states no code; give --mitochondrial-code, "
        "such as 2 for vertebrates, 3 for yeasts, 4 for moulds or 5 for invertebrates"
    ),
    Problem.DIFFERS: "the two files may be of different releases; give only the one that you want",
    Problem.EDITED: "the file says that their RNA differs; give the annotation's own protein file",
    Problem.MASKED: "the genome may be hard-masked, or has gaps in them; give the unmasked one",
    Problem.LENGTH: _PARTIAL,
    Problem.NO_START: _PARTIAL,
    Problem.NO_STOP: _PARTIAL,
}


class _Tally:
    """Counts the problems of a file's proteins, and words the message about them as its ``str``."""

    def __init__(self) -> None:
        self.proteins = self.doubtful = 0
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, list[str]] = defaultdict(list)
        self.strands_with_stops: set[str] = set()

    def add(self, record: Record) -> None:
        """Count a protein that has problems, and keep its name as an example if more are needed."""
        self.doubtful += 1
        self.counts.update(record.problems)
        names = self.examples[next(p for p in Problem if p in record.problems)]
        names += [record.name] * (len(names) < 3)
        if Problem.STOP_INSIDE in record.problems:
            self.strands_with_stops.add(record.gene.span.strand if record.gene else "")

    @property
    def is_mostly_broken(self) -> bool:
        """Tell whether most of the proteins, and at least three, have a stop inside."""
        return self.counts[Problem.STOP_INSIDE] >= max(_FEWEST_BROKEN, self.proteins // 2 + 1)

    def cause(self) -> str:
        """Return the likely cause of the commonest of the proteins' first problems."""
        main = max((p for p in Problem if p in self.examples), key=self.counts.__getitem__)
        if main is not Problem.STOP_INSIDE:
            return _CAUSES[main]
        if self.counts[main] >= 10 and self.strands_with_stops in ({"+"}, {"-"}):
            return "all lie on one strand, so the strands may be wrong; check the seventh column"
        if self.is_mostly_broken:
            if self.strands_with_stops == {""}:  # coding sequences that have no place on a genome
                return "they are no genes; give --six-frames for transcripts, or --genetic-code"
            return f"{_OTHER_ASSEMBLY}, or else their --genetic-code"
        return _CAUSES[main]

    def __str__(self) -> str:
        kinds = ", ".join(f"{p}: {self.counts[p]:,}" for p in Problem if p in self.counts)
        names = [name for problem in Problem for name in self.examples.get(problem, ())]
        return (
            f"doubts about {self.doubtful:,} of {counted(self.proteins, 'protein')} ({kinds}), "
            f"such as {some_of(names[:3])}; {self.cause()}"
        )


def with_problems(record: Record, *problems: Problem) -> Record:
    """Return the record with these problems added to its own."""
    return record._replace(problems=(*record.problems, *problems)) if problems else record


def reporting_problems(
    records: Iterable[Record], file: str, allows_broken: bool
) -> Iterator[Record]:
    """Yield a file's proteins unchanged, and then warn of those that have problems.

    Raises PossumError at the end if most have a stop inside, unless ``allows_broken`` is set.
    """
    tally = _Tally()
    for record in records:
        tally.proteins += 1
        if record.problems:
            tally.add(record)
        yield record
    if tally.is_mostly_broken and not allows_broken:
        raise PossumError(f"{file}: {tally}; --allow-broken-genes searches them as they are")
    if tally.doubtful:
        log.warning("%s: %s", file, tally)
