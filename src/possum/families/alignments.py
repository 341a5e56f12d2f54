"""Reads seed alignments in Stockholm, Clustal, aligned FASTA, A2M and A3M format.

Easel parses each alignment separately, so that a bad one does not spoil the rest of its file.
"""

import io
import os
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pyhmmer.easel import Alphabet, DigitalMSA, MSAFile

from possum.errors import PossumError
from possum.io.sniff import Kind, kind_of
from possum.io.streams import Source, open_source, without_compression
from possum.io.text import head_as_text, text_lines
from possum.sequences.fasta import IGNORED, Record, read_fasta
from possum.sequences.nucleotides import looks_like_dna

# One for the whole run: an HMM points to the alphabet of its alignment, but does not keep it alive.
AMINO = Alphabet.amino()
_FACTS = ("ID", "AC", "DE", "GA", "TC", "NC")
_FOR_A2M = bytes.maketrans(b"*~_Oo", b"---Kk")  # Easel's A2M reader lacks these letters
_A3M_SUFFIX = re.compile(r"\.a3m(\.\w+)?$")
# HH-suite's rows that are no members: secondary structure, accessibility and the consensus.
_A3M_NOTES = re.compile(r"(ss|sa|aa)_(pred|conf|dssp)\d*|\S+_consensus|Consensus")


class Seed(NamedTuple):
    """Holds a seed alignment that is not parsed yet.

    ``where`` is its file and line, and ``facts`` are by Stockholm's two-letter tags. ``format`` is
    Easel's name for the format of ``text``. ``problem`` is a fault that ``parse`` will report.
    """

    where: str
    facts: dict[str, str]
    text: bytes
    format: str
    problem: str = ""

    @property
    def name(self) -> str:
        """Return the family's name, with underscores in place of blanks."""
        return "_".join(self.facts["ID"].split())

    def unusable(self, problem: str) -> PossumError:
        """Return the error that says that this seed has the given problem."""
        return PossumError(f"{self.where}: the seed of {self.name} {problem}; mend or remove it")

    def parse(self) -> DigitalMSA:
        """Return a new copy of the alignment. Raise PossumError if it is empty, bad or DNA."""
        if self.problem:
            raise self.unusable(self.problem)
        try:
            with MSAFile(io.BytesIO(self.text), self.format) as file:
                text = file.read()
            if text is None or not len(text):
                raise self.unusable("is empty")
            if looks_like_dna(
                [Record("", "", row.encode(), 0) for row in islice(text.alignment, 20)]
            ):
                raise self.unusable("is DNA or RNA, not protein")
            alignment = text.digitize(AMINO)
        except (ValueError, EOFError, RuntimeError, OSError) as error:
            reason = " ".join(str(error).split())
            raise self.unusable(f"is ragged, empty or malformed ({reason})") from None
        alignment.name = self.name
        return alignment


def _file_facts(name: str) -> dict[str, str]:
    """Return a seed's default facts: the file's name as ID, updated by a .INFO file beside it."""
    stem = os.path.splitext(without_compression(name))[0]
    facts = {"ID": os.path.basename(stem.rpartition(": ")[2]) or "seed"}
    for path in (stem + suffix for suffix in (".INFO", ".info", ".INFO.gz")):
        if os.path.isfile(path):
            with open_source(path) as source:
                facts |= info_facts(source)
            break
    return facts


def info_facts(source: Source) -> dict[str, str]:
    """Return the name, accession, description and cutoffs in a TIGRFAM .INFO file, by tag."""
    pairs = (line.split(None, 1) for line in text_lines(source))
    return {pair[0]: pair[1].strip() for pair in pairs if len(pair) == 2 and pair[0] in _FACTS}


def _stockholm(source: Source) -> Iterator[Seed]:
    """Yield each alignment of a Stockholm file, and raise PossumError if the last is truncated."""
    of_file = _file_facts(source.name)
    facts: dict[str, str] = {}
    lines: list[str] = []
    count = start = 0

    def seed(problem: str = "") -> Seed:
        """Return the seed that the lines read since the last ``//`` make up."""
        defaults = {"ID": f"{of_file['ID']}_{count + 1}"} if count else of_file
        text = "\n".join(["# STOCKHOLM 1.0", *lines, "//\n"]).encode("ascii", "replace")
        where = f"{source.name}, line {start}"
        if not (problem or lines):
            problem = "is empty"
        return Seed(where, defaults | facts, text, "stockholm", problem)

    for number, line in enumerate(text_lines(source), 1):
        start = start or (number if line.strip() else 0)
        if line.startswith("//"):
            yield seed()
            facts, lines, count, start = {}, [], count + 1, 0
        elif line.startswith("#=GF"):
            words = line.split(None, 2)
            if len(words) == 3 and words[1] in _FACTS:
                facts.setdefault(words[1], words[2].strip())
        elif line.startswith(("#=GC RF", "#=GC MM", "#=GC SS_cons")) or (
            not line.startswith("#") and (lines or line.strip())
        ):
            lines.append(line)
    if start:
        raise seed().unusable("does not end in '//', so the file is truncated")


def _aligned_fasta(source: Source) -> Seed:
    """Return the one alignment in an aligned FASTA, A2M or A3M file, with any fault noted in it."""
    given, facts = list(read_fasta(source)), _file_facts(source.name)
    records = [record for record in given if not _A3M_NOTES.fullmatch(record.name)]
    # ColabFold ends each alignment with a zero byte.
    rows = [record.letters.translate(None, IGNORED + b"\0") for record in records]
    first_line = head_as_text(source.head).partition(b"\n")[0]
    comment = first_line.strip() if first_line.startswith(b"#") else b""
    is_a3m = comment or len(records) < len(given) or _A3M_SUFFIX.search(source.name)
    widths = [len(row) for row in rows]
    format, problem = "afa", ""
    matched = {len(re.sub(rb"[a-z.]", b"", row)) for row in rows}
    lines_up = len(matched) == 1 and matched != {0}
    if len(set(widths)) > 1 or (is_a3m and lines_up):
        # A3M is A2M without the dots that line up insertions.
        format = "a2m"
        rows = [row.translate(_FOR_A2M) for row in rows]
        if not lines_up:
            odd = records[next(n for n, width in enumerate(widths) if width != widths[0])]
            problem = f"is ragged or unaligned ({odd.name}, line {odd.line}, has another length)"
    if re.match(rb"#\d+,\d", comment):
        problem = "joins several chains of a complex"
    if odd_letter := re.search(rb"[^A-Za-z.*~_-]", b"".join(rows)):  # Easel can crash on one
        problem = f"holds {chr(odd_letter[0][0])!a}, which is no amino acid"
    if not any(widths):
        problem = "is empty"
    text = b"".join(b">%d\n%s\n" % pair for pair in enumerate(rows))
    return Seed(f"{source.name}, line 1", facts, text, format, problem)


def read_seeds(source: Source) -> Iterator[Seed]:
    """Yield the seed alignments in a file of any supported format, not yet parsed."""
    kind = kind_of(source.head)
    if kind is Kind.STOCKHOLM:
        yield from _stockholm(source)
    elif kind is Kind.CLUSTAL:
        lines = "\n".join(text_lines(source)).strip().split("\n")[1:]
        # Clustal's blocks are Stockholm's, but for the counts and the line of conservation marks.
        rows = [" ".join(x.split()[:2]) for x in lines if not x.strip() or not x[0].isspace()]
        text = "\n".join(["# STOCKHOLM 1.0", *rows, "//\n"]).encode("ascii", "replace")
        yield Seed(f"{source.name}, line 1", _file_facts(source.name), text, "stockholm")
    else:
        yield _aligned_fasta(source)
