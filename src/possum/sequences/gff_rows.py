"""Parses the rows of GFF3 and GTF files that matter for proteins."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from possum.errors import PossumError
from possum.io.text import decode
from possum.sequences.genes import Piece

UNKNOWN_STRAND = "."
_STRANDS = {"+": "+", "1": "+", "+1": "+", "-": "-", "-1": "-"}
_PHASES = {"0": 0, "1": 1, "2": 2}
# Many rows of a eukaryote's file are of these types, and no CDS belongs to one.
_PARTS = re.compile(rb"intron|.*(utr|match|match_part)", re.IGNORECASE)
_POSITIONS = re.compile(rb"\d{1,11} \d{1,11}")
_WHOLE_CONTIGS = ("chromosome", "contig", "region", "scaffold", "supercontig")
_AROUND = ("gene", "protein", "polypeptide")  # parents that a CDS may name beside its transcript
GTF_START = re.compile(r" *\w+ +[^=]")
GTF_NOTE = re.compile(r'(\w+) +(?:"([^"]*)"|([^\s;]+))')
# These find one attribute without the work of reading all.
_ID = re.compile(rb"(?:^|;) *(?:TCS_)?ID=([^;]+)")
_PARENT = re.compile(rb"Parent=([^;]+)")
_TRANSCRIPT = re.compile(rb'(?:transcript_id|^name) +"?([^";]+)')


class Row(NamedTuple):
    """Holds a CDS row, with its attributes in ``notes``.

    ``definition`` tells apart parents that share an ID: it is 0 after the first feature with the
    parent's ID, 1 after the second, and so on.
    """

    line: int
    contig: str
    source: str
    piece: Piece
    phase: int | None
    notes: dict[str, str]
    parents: tuple[str, ...]
    definition: int


class Parent(NamedTuple):
    """Holds a feature that a CDS may belong to, such as a transcript or a gene."""

    type: str = ""
    parent: str = ""
    is_pseudo: bool = False
    lacks_start: bool = False
    lacks_stop: bool = False
    piece: Piece | None = None
    protein_name: str = ""  # only where the protein is not named by the feature's ID
    definition: int = 0


NO_PARENT = Parent()


def says_truncated(source: str, notes: dict[str, str]) -> bool:
    """Tell whether a row has Bakta's mark for a gene of Prodigal's that runs off its contig.

    The mark is ``pseudo=True``, although such a gene is no pseudogene.
    """
    return "rodigal" in source and notes.get("pseudo") == "True"


def says_pseudo(source: str, notes: dict[str, str]) -> bool:
    """Tell whether a row's attributes mark it as a pseudogene."""
    is_marked = notes.get("pseudo", "").lower() == "true" and not says_truncated(source, notes)
    return is_marked or "pseudogene" in notes


def says_partial(strand: str, notes: dict[str, str]) -> tuple[bool, bool]:
    """Tell for a gene's start and for its stop whether a row's attributes say it may be missing.

    The marks of the common annotation programs are known. An alignment of another protein, which
    has a target, need not have either end.
    """
    if "Target" in notes or "Target_ID" in notes:
        return True, True
    edges, tags = notes.get("partial", ""), f"{notes.get('tag', '')} {notes.get('Name', '')}"
    left = "start_range" in notes or edges in ("10", "11")  # NCBI and Prodigal
    right = "end_range" in notes or edges in ("01", "11")
    start, stop = (right, left) if strand == "-" else (left, right)
    is_internal = "type:internal" in tags  # TransDecoder, beside Ensembl
    return (
        start or is_internal or "cds_start_NF" in tags or "type:5prime" in tags,
        stop or is_internal or "cds_end_NF" in tags or "type:3prime" in tags,
    )


def _plain(text: str) -> str:
    """Return text without zero bytes, trimmed, and with each run of whitespace as one space."""
    return " ".join(text.replace("\0", "").split())


def _names(text: str) -> tuple[str, ...]:
    """Return the unescaped names in a comma-separated attribute value."""
    return tuple(_plain(unquote(name)) for name in text.split(",") if name.strip())


def notes_in(text: str) -> tuple[dict[str, str], tuple[str, ...]]:
    """Parse a row's ninth column, and return its attributes and the names of its parents.

    In GTF, the parent is the transcript, or else the gene.
    """
    is_plain = text.isprintable() and "  " not in text  # as nearly all are, which saves much time
    if GTF_START.match(text):
        notes: dict[str, str] = {}
        for key, quoted, bare in GTF_NOTE.findall(text):
            value = f"{notes[key]} {quoted or bare}" if key in notes else quoted or bare
            notes[key] = value.strip() if is_plain else _plain(value)
        jgi = notes.get("name", notes["proteinId"]) if "proteinId" in notes else ""
        return notes, tuple(filter(None, [notes.get("transcript_id") or notes.get("gene_id", jgi)]))
    written = {k.strip(): v for k, _, v in (note.partition("=") for note in text.split(";"))}
    notes = {
        key: value.strip() if is_plain and "%" not in value else _plain(unquote(value))
        for key, value in written.items()
    }
    return notes, _names(written["Parent"]) if "Parent" in written else ()


@dataclass
class Features:
    """Gathers what a file's rows say of its proteins. ``add`` takes one line after the other."""

    file: str
    coding: list[Row] = field(default_factory=list)
    parents: dict[str, Parent] = field(default_factory=dict)  # by ID
    exons: dict[bytes, bytes] = field(default_factory=dict)  # each one's parents, by its ID
    # The rows start_codon, stop_codon and selenocysteine, by their type and their transcript.
    codons: dict[str, dict[str, list[Piece]]] = field(default_factory=lambda: defaultdict(dict))
    lengths: dict[str, int] = field(default_factory=dict)  # the stated lengths, by contig
    mitochondria: set[str] = field(default_factory=set)
    genetic_code: str = ""  # which Prodigal states in a comment before each contig's rows

    def _add_comment(self, line: bytes) -> None:
        """Note the genetic code or the contig length that a comment line states, if any."""
        if line.startswith(b"# Model Data") and (code := re.search(rb"transl_table=(\d+)", line)):
            self.genetic_code = code[1].decode()
        elif stated := re.match(rb"##sequence-region\s+(\S+)\s+1\s+(\d{1,12})\b", line):
            self.lengths[decode(stated[1])] = int(stated[2])
        elif stated := re.match(rb'# Sequence Data.*seqlen=(\d{1,12});seqhdr="([^"\s]+)', line):
            self.lengths[decode(stated[2])] = int(stated[1])

    def add(self, number: int, line: bytes) -> None:
        """Record what line ``number`` of the file says, or raise PossumError if it is malformed."""
        if line.startswith((b"#", b"track ", b"browser ")) or not line.strip():
            self._add_comment(line)
            return
        fields = line.split(b"\t")
        if len(fields) < 9 or not _POSITIONS.fullmatch(b" ".join(fields[3:5])):
            raise PossumError(
                f"{self.file}, line {number}: expected GFF3's nine columns; mend the row"
            )
        type, text = fields[2].lower(), fields[8]
        if fields[9:] and b"=" not in text:  # some GTF files have tabs between the attributes
            fields[8] = text = b" ".join(fields[8:])
            line = b"\t".join(fields[:9])
        if type == b"exon":
            if b"=" in text and (name := _ID.search(text)) and (parent := _PARENT.search(text)):
                self.exons[name[1].strip()] = parent[1]
        elif type.endswith((b"_codon", b"selenocysteine")):
            if owner := _PARENT.search(text) or _TRANSCRIPT.search(text):
                piece = Piece(int(fields[3]), int(fields[4]), "-" if fields[6] == b"-" else "+")
                for transcript in _names(decode(owner[1])):
                    self.codons[decode(type)].setdefault(transcript, []).append(piece)
        elif type == b"cds" or (b"ID=" in text and not _PARTS.fullmatch(type)):
            self._add_feature(number, *decode(line).split("\t")[:9])
        elif type in (b"transcript", b"mrna") and (owner := _TRANSCRIPT.search(text)):
            piece = Piece(int(fields[3]), int(fields[4]), UNKNOWN_STRAND)
            self._define(_plain(decode(owner[1])), Parent("transcript", piece=piece))

    def _define(self, name: str, parent: Parent) -> None:
        """Record a parent feature under its ID, and count a repeated ID in its ``definition``."""
        if earlier := self.parents.get(name):
            parent = parent._replace(definition=earlier.definition + 1)
        self.parents[name] = parent

    def _add_feature(self, number: int, *fields: str) -> None:
        """Record a row's nine columns as a CDS, as facts about a contig, or as a parent."""
        contig, source, type, start, end, _, strand, phase, text = fields
        notes, parents = notes_in(text)
        piece = Piece(int(start), int(end), _STRANDS.get(strand.strip(), UNKNOWN_STRAND))
        if type.upper() == "CDS":
            if not parents and notes.get("transcript_id"):  # GTF's key in GFF3's syntax
                parents = (notes["transcript_id"],)
            if self.genetic_code:
                notes.setdefault("transl_table", self.genetic_code)
            definition = self.parents.get(parents[0], NO_PARENT).definition if parents else 0
            row = Row(number, contig, source, piece, _PHASES.get(phase), notes, parents, definition)
            self.coding.append(row)
        elif type in _WHOLE_CONTIGS and piece.start == 1:
            if notes.get("gbkey") == "Src" or notes.get("ID", "").split(":")[-1] == contig:
                self.lengths.setdefault(contig, piece.end)
            if notes.get("genome") == "mitochondrion":
                self.mitochondria.add(contig)
        elif name := notes.get("ID") or notes.get("TCS_ID"):
            is_named_apart = source == "maker" or "pacid" in notes  # the second is Phytozome's
            own_name = notes.get("Name", "") if is_named_apart else ""
            if number_at_jgi := notes.get("proteinId"):
                own_name = (
                    notes["Name"] if number_at_jgi in notes.get("Name", "") else number_at_jgi
                )
            parent = Parent(
                type,
                parents[0] if parents else "",
                says_pseudo(source, notes) or type.startswith("pseudogen"),
                *says_partial(piece.strand, notes),
                piece,
                own_name,
            )
            self._define(name, parent)

    def transcripts_of(self, row: Row) -> list[str]:
        """Return the names of a row's nearest parents. An exon stands for its own parents."""
        names: list[str] = []
        for name in row.parents:
            of_exon = name not in self.parents and self.exons.get(name.encode())
            names += _names(decode(of_exon)) if of_exon else [name]
        # Prokka also names the transcript's gene, and TAIR its protein.
        nearest = [name for name in names if self.parents.get(name, NO_PARENT).type not in _AROUND]
        return list(dict.fromkeys(nearest or names))
