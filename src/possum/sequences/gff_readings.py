"""Finds the ways to read some CDS rows as proteins, and takes the best.

A right reading has no stop inside, is whole codons, and mostly has a start and a stop. The rows are
read as they are written unless another reading is clearly better by that measure.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from possum.errors import PossumError
from possum.sequences.coding.coding_genes import Codons
from possum.sequences.coding.codons import USUAL_CODE, codons_of, has_stop
from possum.sequences.coding.problems import Problem
from possum.sequences.coding.recoding import recoded_on_genome
from possum.sequences.genes import Gene, Piece, spliced
from possum.sequences.gff_rows import UNKNOWN_STRAND, Row
from possum.sequences.reading import GENETIC_CODES

_LONGEST_SLIP = 4  # bases that a ribosome reads twice
_SHORTEST_INTRON = 10
_SEVERAL_GENES = "several genes under one name"
# A wrong frame has a stop about every 20 codons, so fewer than these can lack one by chance.
_FEWEST_CODONS, _FEWEST_WITHOUT_STOP = 30, 80


class RowReading(NamedTuple):
    """Holds one protein that some rows give. ``rows`` are in the order of translation."""

    rows: list[Row]
    gene: Gene
    codons: Codons
    is_broken: bool  # by a stop inside or between its rows, or by rows that overlap
    has_stop: bool
    problems: tuple[Problem, ...] = ()

    @property
    def has_start(self) -> bool:
        """Tell whether the gene begins with a start codon, at phase 0."""
        return self.codons.has_start and not self.gene.phase

    @property
    def faults(self) -> int:
        """Return a penalty for being broken or lacking a start or a stop. A whole gene has 0."""
        lacks = (not self.has_start) + (not self.has_stop) * (1 + bool(self.codons.spare_bases))
        return 4 * self.is_broken + lacks


def _faults(readings: Iterable[RowReading]) -> int:
    """Return the sum of the readings' penalties."""
    return sum(reading.faults for reading in readings)


def in_order(rows: list[Row]) -> list[Row]:
    """Return a gene's CDS rows in the order of translation.

    Their ``part`` numbers decide, or else their coordinates. The rows of a trans-spliced gene keep
    the given order.
    """
    if len(rows) == 1:
        return rows
    parts = [row.notes.get("part", "").partition("/")[0] for row in rows]
    if all(part.isdecimal() and len(part) < 10 for part in parts):
        return [rows[n] for n in sorted(range(len(rows)), key=lambda n: int(parts[n]))]
    strands = {row.piece.strand for row in rows}
    if len(strands) > 1 or "trans-splic" in rows[0].notes.get("exception", ""):
        return rows  # the coordinates say nothing of the order, so the file's stands
    return sorted(rows, key=lambda row: row.piece, reverse=strands == {"-"})


def grouped(rows: list[Row], key: Callable[[Row], Hashable]) -> list[list[Row]]:
    """Return the rows in groups of equal ``key``, in the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return list(groups.values())


def _by_note(rows: list[Row], *names: str) -> list[list[Row]]:
    """Return the rows in groups that agree in all the named attributes."""
    return grouped(rows, lambda row: tuple(map(row.notes.get, names)))


def _gaps(rows: list[Row]) -> list[int]:
    """Return the number of bases between neighbouring rows, which is negative for an overlap."""
    pieces = sorted({row.piece for row in rows})
    return [right.start - left.end - 1 for left, right in pairwise(pieces)]


def are_apart(rows: list[Row]) -> bool:
    """Tell whether there is room for an intron between all neighbouring rows."""
    return min(_gaps(rows), default=0) >= _SHORTEST_INTRON


def _overlap(rows: list[Row]) -> bool:
    """Tell whether neighbouring rows overlap by more than a ribosome's slip can explain."""
    return len(rows) > 1 and min(_gaps(rows), default=0) < -_LONGEST_SLIP


class Contig:
    """Reads CDS rows as genes on one contig's bases.

    ``changes`` counts the genes that were not read as written, by the kind of change.
    """

    def __init__(
        self, name: str, bases: bytes, file: str, code: int | None, changes: Counter[str]
    ) -> None:
        self.name, self.bases = name, bases
        self._file, self._code, self.changes = file, code, changes

    def _pieces(self, row: Row) -> list[Piece]:
        """Return the piece that a row covers, or two if it crosses a circular contig's origin.

        Such a row ends past the contig's length. Raises PossumError if the row lies outside the
        contig, or ends before it starts.
        """
        (start, end, strand), length = row.piece, len(self.bases)
        if 1 <= start <= end <= length:
            return [row.piece]
        where = f"{self._file}, line {row.line}"
        if start > end:
            raise PossumError(f"{where}: the CDS ends before it starts; put the lower number first")
        if not 1 <= start <= length or end - start >= length:
            raise PossumError(
                f"{where}: the CDS lies outside {row.contig}; give the genome that was annotated"
            )
        halves = [Piece(start, length, strand), Piece(1, end - length, strand)]
        return halves if strand == "+" else halves[::-1]

    def spliced(self, pieces: Iterable[Piece]) -> bytes:
        """Return the joined bases of the pieces, reverse-complemented on the minus strand."""
        return spliced(self.bases, pieces)

    def after(self, piece: Piece) -> bytes:
        """Return the three bases downstream of a piece, or fewer at the contig's end."""
        start, end, strand = piece
        beyond = (end + 1, end + 3) if strand == "+" else (max(1, start - 3), start - 1)
        return self.spliced([Piece(*beyond, strand)])

    def before(self, piece: Piece) -> bytes:
        """Return the three bases upstream of a piece, as the other strand has them."""
        return self.after(piece._replace(strand="-" if piece.strand == "+" else "+"))

    def _code_of(self, row: Row) -> int:
        """Return a row's genetic code: the user's, else the row's own, else the usual one."""
        stated = row.notes.get("transl_table", "")
        code = self._code or (int(stated) if stated.isdecimal() and len(stated) < 3 else 0)
        return code if code in GENETIC_CODES else USUAL_CODE

    def _stops_between(self, gene: Gene, code: int) -> bool:
        """Tell whether a stop codon lies in frame directly after any piece but the last.

        In GTF a stop follows the end of a gene in this way, so such a piece is no inner exon.
        """
        length = -gene.phase
        for piece, following in pairwise(gene.pieces):
            length += piece.end - piece.start + 1
            is_apart = max(following.start - piece.end, piece.start - following.end) > 3
            if not length % 3 and is_apart and has_stop(codons_of(self.after(piece)), code):
                return True
        return False

    def read(
        self, rows: list[Row], phase: int | None = None, pieces: list[Piece] | None = None
    ) -> RowReading:
        """Read the rows, in the given order, as one protein.

        ``phase`` and ``pieces`` take the place of the rows' own, if they are given.
        """
        phase = (rows[0].phase or 0) if phase is None else phase
        pieces = pieces or [piece for row in rows for piece in self._pieces(row)]
        gene, code = Gene(self.name, tuple(pieces), phase), self._code_of(rows[0])
        stated = {row.notes["transl_except"] for row in rows if "transl_except" in row.notes}
        recoded = recoded_on_genome(" ".join(sorted(stated)), gene) if stated else {}
        codons = Codons.of(self.spliced(pieces)[phase:], recoded, self.after(pieces[-1]))
        problems = (Problem.OVERLAP,) if _overlap(rows) else ()
        is_broken = (
            bool(problems) or codons.has_stop_inside(code) or self._stops_between(gene, code)
        )
        return RowReading(rows, gene, codons, is_broken, codons.ends_in_stop(code), problems)

    def _each(self, groups: Iterable[list[Row]]) -> list[RowReading]:
        """Read each group of rows as one protein. A row that is repeated counts once."""
        return [
            self.read(in_order([*{row.piece: row for row in rows}.values()])) for rows in groups
        ]

    def _as_written(self, rows: list[Row]) -> list[RowReading]:
        """Read one parent's rows as the file states them, without any repair.

        They give one protein, unless they are the genes of an operon or a polyprotein's peptides.
        """
        if len(rows) == 1:
            return [self.read(rows)]
        is_in_frame = not any(r.phase or (r.piece.end - r.piece.start + 1) % 3 for r in rows)
        if is_in_frame and max(_gaps(rows), default=_SHORTEST_INTRON) < _SHORTEST_INTRON:
            by_name = _by_note(rows, "Name", "product")
            if len(by_name) == len(rows) and min(_gaps(rows)) >= 0:  # a polyprotein's peptides
                return self._each(by_name)
        if len(by_id := _by_note(rows, "ID")) > 1:
            if _overlap(rows):
                return self._each(by_id)
            each = (self._each([own])[0] for own in by_id)
            if all(one.has_stop and not one.gene.phase for one in each):
                return self._each(by_id)
        return self._each([rows])

    def _cut_after_stops(self, rows: list[Row]) -> list[RowReading]:
        """Read the rows as several genes, each ending at the row where it stops or breaks."""
        genes: list[RowReading] = []
        for on_strand in grouped(rows, lambda row: row.piece.strand):
            held: list[Row] = []
            for row in in_order(on_strand):
                held.append(row)
                if (reading := self.read(held)).has_stop or reading.is_broken:
                    genes.append(reading)
                    held = []
            genes += [self.read(held)] if held else []
        return genes

    def _by_each_phase(self, rows: list[Row]) -> RowReading:
        """Read the rows as one protein, with each row in its own phase, and note a frameshift.

        That is how an aligner means its rows after a frameshift.
        """
        pieces, held = list(self._pieces(rows[0])), -(rows[0].phase or 0)
        for before, row in pairwise(rows):
            held += before.piece.end - before.piece.start + 1
            if row.phase is not None and (surplus := (held + row.phase) % 3):
                start, end, strand = pieces[-1]
                cut = (start, end - surplus) if strand == "+" else (start + surplus, end)
                pieces[-1], held = Piece(*cut, strand), held - surplus
            pieces += self._pieces(row)
        reading = self.read(rows, pieces=[piece for piece in pieces if piece.start <= piece.end])
        return reading._replace(problems=(*reading.problems, Problem.FRAMESHIFT))

    def _from_another_phase(self, written: RowReading) -> Iterator[RowReading]:
        """Yield the credible, unbroken readings of the same rows in another phase."""
        is_unstated = written.rows[0].phase is None
        if written.has_start and not (is_unstated and written.is_broken):
            return
        others = (self.read(written.rows, phase) for phase in {0, 1, 2} - {written.gene.phase})
        for other in (other for other in others if not other.is_broken):
            size = len(other.codons.whole)
            if (
                other.has_stop and size >= _FEWEST_CODONS and (written.is_broken or is_unstated)
            ) or (is_unstated and written.is_broken and size >= _FEWEST_WITHOUT_STOP):
                yield other

    def _other_readings(
        self, rows: list[Row], written: list[RowReading]
    ) -> Iterator[tuple[str, list[RowReading]]]:
        """Yield each alternative that could beat ``written``: its description and its proteins."""
        joined = written[0] if len(written) == 1 else self._each([rows])[0]
        ordered = joined.rows
        if len(ordered) > 1 and any(reading.is_broken for reading in written):
            for groups in (_by_note(rows, "ID"), _by_note(rows, "Name")):
                if len(groups) > 1 and not _faults(genes := self._each(groups)):
                    yield _SEVERAL_GENES, genes
            if not _faults(genes := self._cut_after_stops(ordered)):
                yield _SEVERAL_GENES, genes
        if len(written) == 1 and len(ordered) > 1 and "part" not in ordered[0].notes:
            orders = [sorted(ordered, key=lambda row: row.line)]
            length = len(self.bases)
            if 2 * max(_gaps(rows)) > length or joined.gene.span[:2] == (1, length):  # a circle
                orders += [ordered[n:] + ordered[:n] for n in range(1, len(ordered))]
            whole = (reading for reading in map(self.read, orders) if not reading.faults)
            yield from (("rows in another order", [reading]) for reading in whole)
        if len(written) == 1:
            yield from (("another phase", [other]) for other in self._from_another_phase(joined))
            if len(ordered) > 1 and (joined.is_broken or joined.codons.spare_bases):
                yield "each row's own phase", [self._by_each_phase(ordered)]

    def _by_definition(self, rows: list[Row]) -> list[RowReading]:
        """Return a protein for each definition of a repeated transcript ID, as in joined files.

        The list is empty if there is only one definition, or if all the proteins are broken.
        """
        genes = self._each(grouped(rows, lambda row: row.definition))
        return [] if all(gene.is_broken for gene in genes) or len(genes) == 1 else genes

    def best_readings(self, rows: list[Row]) -> tuple[str, list[RowReading]]:
        """Choose the best way to read the rows, and return what was changed and the proteins.

        The change is described in a few words, or is "" if the rows are read as written.
        """
        change, best = "", self._as_written(rows)
        if _faults(best):
            for how, other in self._other_readings(rows, best):
                if _faults(other) < _faults(best) and not any(one.is_broken for one in other):
                    change, best = how, other
        if best[0].is_broken and (others := self._by_definition(rows)):
            change, best = _SEVERAL_GENES, others
        if sum(len(reading.rows) for reading in best) < len(rows):
            change = change or "repeated rows once"
        return change, best

    def _on_either_strand(self, rows: list[Row]) -> tuple[str, list[RowReading]]:
        """Read rows of unknown strand on the better strand, with a result like ``best_readings``.

        If neither strand is clearly better, the proteins get the problem ``UNKNOWN_STRAND``.
        """

        def on(strand: str) -> list[RowReading]:
            """Return the best readings with every row of unknown strand put on ``strand``."""
            known = {UNKNOWN_STRAND: strand, "+": "+", "-": "-"}
            pieces = (row.piece._replace(strand=known[row.piece.strand]) for row in rows)
            return self.best_readings(
                [r._replace(piece=p) for r, p in zip(rows, pieces, strict=True)]
            )[1]

        better, worse = sorted(map(on, "+-"), key=_faults)
        if _faults(better) + 2 <= _faults(worse) and not any(one.is_broken for one in better):
            return "an unknown strand", better
        return "", [r._replace(problems=(*r.problems, Problem.UNKNOWN_STRAND)) for r in better]

    def proteins_of(self, rows: list[Row]) -> Iterator[RowReading]:
        """Yield the proteins of rows with the same parent, and count repairs in ``changes``."""
        stated = _by_note(rows, "locus_tag", "protein_id", "proteinId") if rows[1:] else [rows]
        for own in stated:
            has_strands = all(row.piece.strand != UNKNOWN_STRAND for row in own)
            change, readings = (
                self.best_readings(own) if has_strands else self._on_either_strand(own)
            )
            if change:
                self.changes[change] += 1
            yield from readings
