"""Writes matches as TSV, text, BED, GFF3 or CisML."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from possum import _native
from possum.io.tabular import cell, tsv_line
from possum.matching.finder import Finder, MatchBatch, Numbers
from possum.matching.matrices import decimals
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Pssm
from possum.sequences.gff import GFF_HEADER, attributes, sequence_id

# A column for the native formatter: a value for each row, the texts that the values index (None
# to write the values themselves), and the text that follows the column.
Field = tuple[NDArray[Any], Sequence[str] | None, str]
_SCORE_BITS = 27  # the low bits of a key, under the matrix's number
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Quality(NamedTuple):
    """Holds a score of a matrix as text, with its p-value, E-value and matrix similarity (MSS)."""

    pssm: Pssm
    score: str
    pvalue: float
    evalue: float
    mss: float


class Columns:
    """Turns a batch of matches into fields for the native formatter.

    A text that many rows share is formatted once. ``start`` and ``end`` count from 1 and include
    both ends. In the methods, ``spell`` formats a value, and ``after`` follows the field.
    """

    def __init__(self, search: Finder, batch: MatchBatch) -> None:
        self._search, self.batch = search, batch
        self._first, last = int(batch.matrix.min()), int(batch.matrix.max())
        self.pssms, self._matrix = search.pssms[self._first : last + 1], batch.matrix - self._first
        self.start, self.end = batch.start + 1, batch.start + self.of_matrix(len)

    def of_matrix(self, value: Callable[[Pssm], int]) -> Numbers:
        """Return ``value`` of each match's matrix."""
        return np.array([value(pssm) for pssm in self.pssms], np.int64)[self._matrix]

    def matrices(self, spell: Callable[[Pssm], str], after: str) -> Field:
        """Return the field that describes each match's matrix."""
        return self._matrix, [spell(pssm) for pssm in self.pssms], after

    def sequences(self, spell: Callable[[str], str], after: str) -> Field:
        """Return the field of each match's sequence name."""
        changes = np.diff(self.batch.record, prepend=-1) != 0
        records = self.batch.record[changes].tolist()
        names = [spell(self._search.index.header(record).name) for record in records]
        return np.cumsum(changes) - 1, names, after

    def strands(self, after: str) -> Field:
        """Return the field of each match's strand: ``+`` or ``-``, and ``.`` for proteins."""
        return self.batch.reverse, ["+", "-"] if self.pssms[0].alphabet is DNA else ["."], after

    def qualities(self) -> tuple[Numbers, list[Quality]]:
        """Return each match's place in a list of the batch's distinct qualities, and that list."""
        shortfall = self.of_matrix(lambda pssm: pssm.best) - self.batch.score
        keys, rows = np.unique(self.batch.matrix << _SCORE_BITS | shortfall, return_inverse=True)
        numbers, shortfalls = np.divmod(keys, 1 << _SCORE_BITS)
        qualities = []
        for a, b in pairwise([*np.flatnonzero(np.diff(numbers, prepend=-1)).tolist(), len(keys)]):
            pssm, short = self._search.pssms[numbers[a]], shortfalls[a:b]
            best, span, digits = pssm.best, max(1, pssm.best - pssm.worst), decimals(pssm.unit)
            pvalues = self._search.tail(int(numbers[a]), best - int(short[-1])).pvalues[short]
            windows = self._search.windows(len(pssm))
            qualities += [
                Quality(pssm, f"{(best - s) * pssm.unit:.{digits}f}", p, p * windows, 1 - s / span)
                for s, p in zip(short.tolist(), pvalues.tolist(), strict=True)
            ]
        return rows, qualities

    def quality(self, spell: Callable[[Quality], str], after: str) -> Field:
        """Return the field that describes each match's ``Quality``."""
        rows, qualities = self.qualities()
        return rows, [spell(quality) for quality in qualities], after

    def letters(self, after: str) -> Field:
        """Return the field of each match's letters, as they read on its own strand."""
        index, widths = self._search.index, self.end - self.batch.start
        codes = np.full((len(widths), widths.max()), -1, np.int8)
        for width in {len(pssm) for pssm in self.pssms if len(pssm) <= codes.shape[1]}:
            rows = np.flatnonzero(widths == width)
            windows = sliding_window_view(index.codes, width)[self.batch.position[rows]]
            codes[rows, :width] = np.where(
                self.batch.reverse[rows, None], 3 - windows[:, ::-1], windows
            )
        return np.frombuffer(index.alphabet.symbols.encode() + b"\0", np.uint8)[codes], None, after


def _tsv(c: Columns) -> list[Field]:
    """Return the fields of a match's row in the tab-separated table."""
    return [
        c.matrices(lambda pssm: f"{cell(pssm.name)}\t{cell(pssm.accession)}", "\t"),
        c.sequences(cell, "\t"),
        (c.start, None, "\t"),
        (c.end, None, "\t"),
        c.strands("\t"),
        c.quality(lambda q: f"{q.score}\t{q.pvalue:.3g}\t{q.evalue:.3g}\t{q.mss:.3f}", "\t"),
        c.letters("\n"),
    ]


def _text(c: Columns) -> list[Field]:
    """Return the fields of a match's three lines of readable text."""
    return [
        c.matrices(lambda pssm: f"{pssm.name} {pssm.description}".strip(), "\n  in "),
        c.sequences(str, " at "),
        (c.start, None, "-"),
        (c.end, None, " ("),
        c.strands("): "),
        c.letters("\n  "),
        c.quality(
            lambda q: (
                f"score {q.score}, p-value {q.pvalue:.3g}, E-value {q.evalue:.3g}, MSS {q.mss:.3f}"
            ),
            "\n",
        ),
    ]


def _bed(c: Columns) -> list[Field]:
    """Return the fields of a match's BED line, whose score is 1000 times the matrix similarity."""
    worst = c.of_matrix(lambda pssm: pssm.worst)
    permille = (
        1000 * (c.batch.score - worst) // np.maximum(1, c.of_matrix(lambda p: p.best) - worst)
    )
    return [
        c.sequences(str, "\t"),
        (c.batch.start, None, "\t"),
        (c.end, None, "\t"),
        c.matrices(lambda pssm: pssm.name, "\t"),
        (permille, None, "\t"),
        c.strands("\n"),
    ]


def _gff3(c: Columns) -> list[Field]:
    """Return the fields of a match's GFF3 line."""
    kind = "nucleotide_motif" if c.pssms[0].alphabet is DNA else "polypeptide_motif"
    rows, qualities = c.qualities()
    return [
        c.sequences(sequence_id, f"\tpossum\t{kind}\t"),
        (c.start, None, "\t"),
        (c.end, None, "\t"),
        (rows, [q.score for q in qualities], "\t"),
        c.strands("\t.\t"),
        c.matrices(lambda p: attributes(Name=p.name, Alias=p.accession, Note=p.description), ";"),
        (rows, [f"pvalue={q.pvalue:.3g}" for q in qualities], ";sequence="),
        c.letters("\n"),
    ]


def _xml(text: str) -> str:
    """Escape text for XML, with spaces in place of control characters and invalid ones."""
    return escape(_NOT_XML.sub(" ", text))


def _cisml(search: Finder, batches: Iterable[MatchBatch], matrices: str) -> Iterator[bytes]:
    """Yield a CisML document in pieces.

    Each change of matrix or sequence opens a new element, so the matches should come grouped by
    both. ``matrices`` names the matrices' files.
    """
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<cis-element-search>\n'
        "<program-name>possum match</program-name>\n<parameters>\n"
        f"<pattern-file>{_xml(matrices)}</pattern-file>\n"
        f"<sequence-file>{_xml(search.index.store.name)}</sequence-file>\n"
        '<sequence-filtering on-off="off"/>\n</parameters>\n'
    ).encode()
    last = (-1, -1)
    for batch in batches:
        changes = np.diff(batch.matrix, prepend=last[0]) | np.diff(batch.record, prepend=last[1])
        openings = [""]
        for row in np.flatnonzero(changes).tolist():
            here = int(batch.matrix[row]), int(batch.record[row])
            text = "</scanned-sequence>\n" if last[0] >= 0 else ""
            if here[0] != last[0]:
                pssm = search.pssms[here[0]]
                text += "</pattern>\n" if last[0] >= 0 else ""
                text += f'<pattern accession="{_xml(pssm.accession or pssm.name)}" '
                text += f'name="{_xml(pssm.name)}">\n'
            name = _xml(search.index.header(here[1]).name)
            openings.append(f'{text}<scanned-sequence accession="{name}" name="{name}">\n')
            last = here
        c = Columns(search, batch)
        # On the reverse strand, a match starts after it stops.
        start, stop = np.where(batch.reverse, (c.end, c.start), (c.start, c.end))
        yield _native.format_rows(
            [
                (np.cumsum(changes != 0) * (changes != 0), openings, '<matched-element start="'),
                (start, None, '" stop="'),
                (stop, None, '" '),
                c.quality(lambda q: f'score="{q.score}" pvalue="{q.pvalue:.3g}"', "><sequence>"),
                c.letters("</sequence></matched-element>\n"),
            ],
        )
    if last[0] >= 0:
        yield b"</scanned-sequence>\n</pattern>\n"
    yield b"</cis-element-search>\n"


_TSV_COLUMNS = "matrix accession sequence start end strand score pvalue evalue mss letters"
_LINE_FORMATS = {
    "tsv": (tsv_line(*_TSV_COLUMNS.split()), _tsv),
    "text": ("", _text),
    "bed": ("", _bed),
    "gff3": (GFF_HEADER, _gff3),
}
FORMATS = (*_LINE_FORMATS, "cisml")


def write_batches(
    file: IO[bytes], format: str, search: Finder, batches: Iterable[MatchBatch], matrices: str
) -> None:
    """Write the matches in one of ``FORMATS``. ``matrices`` names the matrices' files in CisML."""
    if format == "cisml":
        file.writelines(_cisml(search, batches, matrices))
        return
    header, fields = _LINE_FORMATS[format]
    file.write(header.encode())
    file.writelines(_native.format_rows(fields(Columns(search, batch))) for batch in batches)
