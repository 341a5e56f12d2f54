"""Turns the rows of a GTF file into GFF3."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from possum.annotation.formats.annotated.gff3 import fields_of
from possum.sequences.gff import GFF_HEADER, escaped
from possum.sequences.gff_rows import GTF_NOTE, GTF_START, notes_in

_TRANSCRIPTS = ("transcript", "mRNA")
_GROUPS_OF_GFF2 = ("transcript", "mrna", "cds", "sequence")
_RESERVED = ("Name", "Alias", "Note", "Dbxref", "Ontology_term")
_TYPES = {
    **dict.fromkeys(("5UTR", "5'-UTR", "five_prime_utr"), "five_prime_UTR"),
    **dict.fromkeys(("3UTR", "3'-UTR", "three_prime_utr"), "three_prime_UTR"),
}
Key = tuple[str, str]  # a contig, and a name


@dataclass
class _Parent:
    """Gathers the span and the parts of a gene or a transcript, whose own row many files lack."""

    start: int
    end: int
    row: list[str] | None = None
    identifier: str = ""  # set once its row is written
    coding: list[tuple[int, int]] = field(default_factory=list)
    stops: list[tuple[int, int]] = field(default_factory=list)


def _fields_of(line: str) -> list[str] | None:
    """Return a row's nine columns, or None for any other line.

    Further columns are joined to the ninth, because some files have tabs between the attributes.
    """
    fields = fields_of(line)
    return fields and [*fields[:8], " ".join(fields[8:])]


def _stated_owners(fields: list[str]) -> tuple[str, str]:
    """Return the names that a row gives its gene and its transcript. Either may be empty.

    In the gene's and the transcript's own rows, AUGUSTUS writes only the bare name.
    """
    notes, parents = notes_in(fields[8])
    bare = fields[8].strip() if not (parents or GTF_START.match(fields[8])) else ""
    if fields[2] == "gene":
        return notes.get("gene_id", bare), ""
    groups = (value for key, value in notes.items() if key.lower() in _GROUPS_OF_GFF2)
    transcript = next(iter(parents or groups), bare * (fields[2] in _TRANSCRIPTS))
    return notes.get("gene_id", ""), transcript


def _row(fields: list[str], type: str, span: tuple[int, int], **links: str) -> str:
    """Return a GTF row as GFF3, with this type and span, and ``links`` as its first attributes.

    A key that comes twice gets a list of values. GFF3 reserves the keys that start with a capital,
    so such a key is put in lower case unless GFF3 defines it.
    """
    notes = defaultdict(list, {key: [value] for key, value in links.items() if value})
    for key, quoted, bare in GTF_NOTE.findall(fields[8]):
        key = key if key in _RESERVED or not key[0].isupper() else key.lower()
        notes[key] += [value for value in [quoted or bare] if value and value not in notes[key]]
    column = ";".join(f"{key}={','.join(map(escaped, own))}" for key, own in notes.items() if own)
    return "\t".join([*fields[:2], type, *map(str, span), *fields[5:8], column or "."])


def _shared_transcripts(lines: Iterable[str]) -> set[Key]:
    """Return the contig and name of each transcript name that several genes use.

    An example is unknown_transcript_1.
    """
    genes: dict[Key, set[str]] = defaultdict(set)
    for fields in filter(None, map(_fields_of, lines)):
        if all(owners := _stated_owners(fields)):
            genes[fields[0], owners[1]].add(owners[0])
    return {key for key, own in genes.items() if len(own) > 1}


class _Conversion:
    """Converts GTF rows to GFF3, after a first pass that gathers the genes and transcripts."""

    def __init__(self, lines: Iterable[str], shared: set[Key]) -> None:
        self._shared = shared
        self._genes: dict[Key, _Parent] = {}
        self._transcripts: dict[Key, _Parent] = {}
        self._gene_of: dict[Key, str] = {}
        for fields in filter(None, map(_fields_of, lines)):
            self._note(fields)
        self._transcript_names = {name for _, name in self._transcripts}
        self._uses: dict[str, int] = defaultdict(int)

    def _owners(self, fields: list[str]) -> tuple[str, str]:
        """Return the names of a row's gene and transcript.

        A transcript name that several genes use gets the gene's name as a prefix.
        """
        gene, transcript = _stated_owners(fields)
        return gene, f"{gene}.{transcript}" if (
            fields[0],
            transcript,
        ) in self._shared else transcript

    def _note(self, fields: list[str]) -> None:
        """Record a row in its gene and its transcript, and widen their spans to include it."""
        (gene, transcript), contig, type = self._owners(fields), fields[0], fields[2]
        span = int(fields[3]), int(fields[4])
        if gene and transcript:
            self._gene_of[contig, transcript] = gene
        for name, parents, is_its_row in (
            (gene, self._genes, type == "gene"),
            (transcript, self._transcripts, type in _TRANSCRIPTS),
        ):
            if name:
                own = parents.setdefault((contig, name), _Parent(*span))
                own.start, own.end = min(own.start, span[0]), max(own.end, span[1])
                own.row = fields if is_its_row else own.row
        if transcript and type in ("CDS", "stop_codon"):
            (own.coding if type == "CDS" else own.stops).append(span)

    def _parent_row(self, own: _Parent, name: str, type: str, child: list[str], **link: str) -> str:
        """Give a gene or a transcript its unique ID, and return its GFF3 row.

        If the file has no row for it, the contig, source and strand are taken from the row
        ``child``.
        """
        self._uses[name] += 1  # a name may come again on another contig
        own.identifier = name if self._uses[name] == 1 else f"{name}.{self._uses[name]}"
        fields = own.row or [*child[:5], ".", child[6], ".", ""]
        return _row(fields, type, (own.start, own.end), ID=own.identifier, **link)

    def _parent_rows(self, fields: list[str], gene: str, transcript: str) -> Iterator[str]:
        """Yield the rows of a row's gene and transcript, unless they have been written already."""
        above = self._genes.get((fields[0], gene))
        own = self._transcripts.get((fields[0], transcript))
        if above and not above.identifier:
            name = f"gene:{gene}" if gene in self._transcript_names else gene
            yield self._parent_row(above, name, "gene", fields)
        if own and not own.identifier:
            type, parent = "mRNA" if own.coding else "transcript", above.identifier if above else ""
            stated = _stated_owners(fields)[1]
            yield self._parent_row(
                own, transcript, type, fields, Parent=parent, transcript_id=stated
            )

    def rows_for(self, fields: list[str]) -> Iterator[str]:
        """Yield the GFF3 rows that replace one GTF row, after those of any new parents.

        A CDS gains its stop codon, which GTF leaves out.
        """
        (gene, transcript), type = self._owners(fields), fields[2]
        start, end = int(fields[3]), int(fields[4])
        yield from self._parent_rows(
            fields, self._gene_of.get((fields[0], transcript), gene), transcript
        )
        if (type == "gene" and gene) or (type in _TRANSCRIPTS and transcript):
            return
        own = self._transcripts.get((fields[0], transcript)) or _Parent(start, end)
        if type == "CDS":
            start = next((a for a, b in own.stops if b + 1 == start), start)
            end = next((b for a, b in own.stops if a - 1 == end), end)
        yield _row(fields, _TYPES.get(type, type), (start, end), Parent=own.identifier)
        is_apart = not any(a - 1 <= end and start <= b + 1 for a, b in own.coding)
        if type == "stop_codon" and own.coding and is_apart:
            yield _row(fields, "CDS", (start, end), Parent=own.identifier)


def as_gff3(read_lines: Callable[[], Iterable[str]]) -> Iterator[str]:
    """Yield a GTF file's lines as GFF3, without line ends.

    ``read_lines`` is called three times, because a parent's row must come before its children's.
    """
    conversion = _Conversion(read_lines(), _shared_transcripts(read_lines()))
    yield GFF_HEADER.rstrip()
    for line in read_lines():
        if fields := _fields_of(line):
            yield from conversion.rows_for(fields)
        elif line.strip():
            yield line if line.startswith("#") and not line.startswith("##") else f"# {line}"
