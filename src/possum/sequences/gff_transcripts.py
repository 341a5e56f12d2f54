"""Gathers a contig's CDS rows into transcripts, and finds their names and their stated ends."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from possum.sequences.coding.coding_genes import End
from possum.sequences.gff_readings import Contig, RowReading, are_apart
from possum.sequences.gff_rows import NO_PARENT, Features, Parent, Row, says_partial, says_pseudo

_MOST_EXONS = 400
_NUMBERED_PART = re.compile(r"(?i)[._:-]*(cds|exon)[._:-]*\d+$")
# Attributes that name a gene, unlike a product, which neighbouring genes may share.
_NAMING_NOTES = re.compile(r"(?i)stem|name|group|(gene|transcript|mrna|protein)_?(id|name)?")
_OWN_NAMES = {"transcript_id", "locus_tag", "protein_id"}  # a row with one is no loose exon


class Transcript(NamedTuple):
    """Holds the CDS rows of one protein, with their parent feature and that parent's gene."""

    name: str  # of the rows' parent, if they have one
    reading: RowReading
    parent: Parent = NO_PARENT
    gene: Parent = NO_PARENT
    has_siblings: bool = False  # whether other proteins have the same parent

    @property
    def first_row(self) -> Row:
        """Return the CDS row that is translated first."""
        return self.reading.rows[0]

    @property
    def is_pseudo(self) -> bool:
        """Tell whether the first CDS row, its parent or its gene is marked as a pseudogene."""
        first = self.first_row
        return (
            self.parent.is_pseudo or self.gene.is_pseudo or says_pseudo(first.source, first.notes)
        )

    def _marked_as_partial(self) -> tuple[bool, bool]:
        """Tell for the start and for the stop whether the rows or their parent mark it missing."""
        first, last = self.first_row, self.reading.rows[-1]
        start, stop = says_partial(first.piece.strand, first.notes)
        if last is not first:
            stop = says_partial(last.piece.strand, last.notes)[1]
        return start or self.parent.lacks_start, stop or self.parent.lacks_stop

    @property
    def lacks_start(self) -> bool:
        """Tell whether the start is marked as missing, or the phase is not 0."""
        return bool(self.reading.gene.phase) or self._marked_as_partial()[0]

    def stated_ends(self) -> tuple[End, End]:
        """Return whether the annotation shows the start, and the stop, as partial or whole."""
        span, whole = self.reading.gene.span, self.parent.piece
        # In GTF the transcript has the stop codon, and the CDS does not.
        goes_on = (whole.start < span.start - 3, whole.end > span.end + 3) if whole else (0, 0)
        start, stop = (
            End.PARTIAL if is_marked else End.WHOLE if is_longer else End.UNSTATED
            for is_marked, is_longer in zip(
                self._marked_as_partial(), goes_on[:: -1 if span.strand == "-" else 1], strict=True
            )
        )
        return start, stop

    @property
    def identifier(self) -> str:
        """Return the transcript's ID, or "" for a CDS that belongs directly to a gene."""
        return "" if self.parent.type.endswith("gene") else self.name

    @property
    def gene_name(self) -> str:
        """Return the gene's name, without a prefix such as ``gene:``, or "" if it has none."""
        notes = self.first_row.notes
        linked = self.name if self.parent.type.endswith("gene") else self.parent.parent
        name = notes.get("locus_tag") or notes.get("gene_id") or linked or notes.get("gene", "")
        return re.sub(r"^gene[:-](?=.)", "", name)

    @property
    def protein_name(self) -> str:
        """Return the name that the protein has in the annotation's own protein file."""
        first, notes = self.first_row, self.first_row.notes
        identifier = notes.get("protein_id", "")
        if identifier and "|" not in identifier:  # gnl|center|tag is a placeholder for an ID
            version = notes.get("protein_version") or notes.get("version")
            is_ensembls = version and re.fullmatch(r"ENS[A-Z]*P\d+", identifier)
            return f"{identifier}.{version}" if is_ensembls else identifier
        own = notes.get("ID") or notes.get("locus_tag")
        if "rodigal" in first.source and re.fullmatch(r"\d+_\d+", own or ""):
            return f"{first.contig}_{str(own).partition('_')[2]}"
        is_its_own = self.has_siblings and not self.parent.definition
        if "locus_tag" in notes or self.parent.type.endswith("gene") or is_its_own:
            return own or (notes.get("Name") if self.has_siblings else "") or self.name
        return self.parent.protein_name or self.name or own or notes.get("Name", "")


def _marks(row: Row) -> Iterator[tuple[str, str]]:
    """Yield the key and value of each attribute that may tie a row to other exons of its gene.

    The row's ID and its parents also come under the key "stem", without the exon's number.
    """
    yield from (note for note in row.notes.items() if note[0] not in ("", "."))
    for name in filter(None, (row.notes.get("ID"), *row.parents)):
        yield "stem", _NUMBERED_PART.sub("", name)


def _with_loose_exons_joined(loose: list[Transcript], contig: Contig) -> list[Transcript]:
    """Return one-row transcripts, joined where they share an attribute and make a better gene.

    ``loose`` holds the CDS rows that no parent feature ties together. Each joined gene is counted
    in ``contig.changes``.
    """
    if not any(each.reading.faults and End.PARTIAL not in each.stated_ends() for each in loose):
        return loose
    sharing: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, each in enumerate(loose):
        for mark in dict.fromkeys(_marks(each.first_row)):
            sharing[mark].append(number)
    left, joined = dict(enumerate(loose)), []
    for (key, value), numbers in sorted(sharing.items(), key=lambda item: -len(item[1])):
        parts = [left[number] for number in numbers if number in left]
        if not 1 < len(numbers) == len(parts) <= _MOST_EXONS:
            continue
        rows = [part.first_row for part in parts]
        if 2 * sum(not part.reading.faults for part in parts) > len(parts) or not are_apart(rows):
            continue
        is_library_name = not value or bool(_NAMING_NOTES.fullmatch(key))
        if not is_library_name and len({row.piece.strand for row in rows}) > 1:
            continue
        _, readings = contig.best_readings(rows)
        is_marked = any(any(says_partial(row.piece.strand, row.notes)) for row in rows)
        are_whole = not any(reading.faults or reading.problems for reading in readings)
        are_sound = not (is_marked or any(reading.is_broken for reading in readings))
        is_better = (
            (are_whole or are_sound) if is_library_name else (are_whole and not readings[1:])
        )
        if is_better and len(readings) < len(parts):
            joined += [
                Transcript(value or key if is_library_name else "", each) for each in readings
            ]
            contig.changes["rows joined"] += len(readings)
            for number in numbers:
                del left[number]
    return [*left.values(), *joined]


def transcripts_of(rows: list[Row], features: Features, contig: Contig) -> list[Transcript]:
    """Group all CDS rows of a contig into transcripts, one for each protein."""
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in rows:
        for name in features.transcripts_of(row):
            groups[name, row.notes.get("gene_id", "")].append(row)
        if not row.parents:
            identifier = map(row.notes.get, ("ID", "locus_tag", "protein_id"))
            groups["", next(filter(None, identifier), repr((row.piece, row.notes)))].append(row)
    transcripts: list[Transcript] = []
    loose: list[Transcript] = []
    for (name, _), members in groups.items():
        parent, readings = features.parents.get(name, NO_PARENT), [*contig.proteins_of(members)]
        gene = features.parents.get(parent.parent, NO_PARENT)
        own = [Transcript(name, each, parent, gene, len(readings) > 1) for each in readings]
        is_loose = (
            len({row.piece for row in members}) == 1
            and not parent.type
            and _OWN_NAMES.isdisjoint(members[0].notes)
        )
        (loose if is_loose else transcripts).extend(own)
    return transcripts + _with_loose_exons_joined(loose, contig)
