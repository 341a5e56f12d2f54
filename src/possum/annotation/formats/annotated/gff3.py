"""Adds functions to the transcripts and the CDS rows of a GFF3 file, and changes nothing else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from urllib.parse import unquote

from possum.annotation.formats.annotated.additions import Addition, Additions
from possum.families.terms import says_nothing
from possum.sequences.gff import escaped
from possum.sequences.gff_genomes import short_name
from possum.sequences.gff_rows import notes_in

_BIN = 4096  # bases; it keeps the search short where all transcripts share a name
_SYMBOLS = ("gene", "gene_name", "gene_symbol")


def fields_of(line: str) -> list[str] | None:
    """Return a row's columns, or None for any other line."""
    fields = line.split("\t")
    is_row = len(fields) >= 9 and fields[3].isdecimal() and fields[4].isdecimal()
    return fields if is_row and not line.startswith("#") else None


def _values(own: list[Addition]) -> dict[str, list[str]]:
    """Return the values to add, by GFF3 attribute. Only the first product and symbol are taken."""
    return {
        "product": [each.product for each in own if each.product][:1],
        "gene": [each.gene_symbol for each in own if each.gene_symbol][:1],
        "ec_number": [number for each in own for number in each.named_ec_numbers],
        "Note": [note for each in own for note in each.notes],
        "Ontology_term": [term for each in own for term in each.go_terms],
        "Dbxref": [name for each in own for name in each.references],
        "inference": [text for each in own for text in each.inferences],
    }


def with_additions(column: str, own: list[Addition]) -> str:
    """Return a row's attributes column with the additions' values.

    A key may occur only once, so new values are appended to its list. A product is replaced only if
    it says nothing.
    """
    body = "" if column.strip() == "." else column.rstrip("; ")
    notes = body.split(";") if body else []
    place_of = {note.partition("=")[0].strip(): number for number, note in enumerate(notes)}
    for key, values in _values(own).items():
        place = place_of.get(key, place_of.get("eC_number") if key == "ec_number" else None)
        start, _, written = notes[place].partition("=") if place is not None else (key, "", "")
        if key == "product":
            if not says_nothing(unquote(written)):
                continue
            written = ""
        known = set(map(unquote, written.split(",")))
        known |= {name.replace("Pfam:", "PFAM:") for name in known}
        if new := [escaped(value) for value in dict.fromkeys(values) if value not in known]:
            note = f"{start}={','.join(filter(None, [written, *new]))}"
            notes[slice(len(notes), None) if place is None else slice(place, place + 1)] = [note]
    return ";".join(notes) + column[len(body) :] * bool(body) or column


class _Matcher:
    """Finds the additions that belong to each row of a GFF3 file, in the file's order."""

    def __init__(self, additions: Additions) -> None:
        self._by_piece: dict[tuple[str, str, str], list[Addition]] = defaultdict(list)
        for (contig, start, end), own in additions.by_piece().items():
            self._by_piece[short_name(contig), str(start), str(end)] += own
        self._by_transcript: dict[tuple[str, str], dict[int, list[Addition]]] = defaultdict(dict)
        for each in (each for each in additions.all if each.transcript):
            by_bin = self._by_transcript[short_name(each.gene.contig), each.transcript]
            for number in range(each.gene.span.start // _BIN, each.gene.span.end // _BIN + 1):
                by_bin.setdefault(number, []).append(each)
        self._with_symbol: set[str] = set()  # the IDs of the features that have one, or inherit it
        self._named: set[Addition] = set()  # those whose transcript has its own product

    def _of_cds(self, fields: list[str]) -> list[Addition]:
        """Return the additions for a CDS row, which are found by its place.

        Isoforms share places, so the transcript must match too, where both sides name one.
        """
        if not (near := self._by_piece.get((short_name(fields[0]), fields[3], fields[4]))):
            return []
        notes, parents = notes_in(fields[8])
        names = {*parents, notes.get("transcript_id")}
        return [x for x in near if x.transcript in names or not (x.transcript and parents)]

    def _of_transcript(self, fields: list[str]) -> list[Addition]:
        """Return the additions for a transcript's row, and note if the row has its own product."""
        notes, contig = notes_in(fields[8])[0], short_name(fields[0])
        keys = ((contig, notes.get(key, "")) for key in ("ID", "TCS_ID", "transcript_id"))
        named = next((self._by_transcript[key] for key in keys if key in self._by_transcript), {})
        start, end = int(fields[3]), int(fields[4])
        bins = (
            range(start // _BIN, end // _BIN + 1)
            if len(named) > end // _BIN - start // _BIN
            else named
        )
        near = dict.fromkeys(x for number in bins for x in named.get(number, ()))
        own = [x for x in near if x.gene.span.start <= end and start <= x.gene.span.end]
        self._named.update([] if says_nothing(notes.get("product", "")) else own)
        return own

    def _has_symbol(self, fields: list[str]) -> bool:
        """Tell whether a row or a parent of it has a gene symbol, and note that for its parts."""
        notes, parents = notes_in(fields[8])
        has_one = any(map(notes.get, _SYMBOLS)) or not self._with_symbol.isdisjoint(parents)
        self._with_symbol.update([notes["ID"]] if has_one and "ID" in notes else [])
        return has_one

    def of_row(self, fields: list[str]) -> tuple[list[Addition], list[Addition]]:
        """Return the additions for a row, and the same without what the file already has.

        Only CDS rows and transcripts' rows have any.
        """
        kind = fields[2].lower()
        is_transcript = kind.endswith(("rna", "transcript", "gene_segment"))
        if not (is_transcript or kind in ("cds", "gene")):
            return [], []
        own = (
            self._of_transcript(fields)
            if is_transcript
            else self._of_cds(fields)
            if kind == "cds"
            else []
        )
        new = [x._replace(product="", is_named=True) if x in self._named else x for x in own]
        return own, [x._replace(gene_symbol="") for x in new] if self._has_symbol(fields) else new


def annotated_rows(lines: Iterable[str], additions: Additions) -> Iterator[str]:
    """Yield a GFF3 file's lines, with line ends, and with the additions in their attributes.

    Each addition that finds a row is put in ``additions.used``.
    """
    matcher = _Matcher(additions)
    for line in lines:
        if fields := fields_of(line):
            own, new = matcher.of_row(fields)
            additions.used.update(own)
            fields[8] = with_additions(fields[8], new) if new else fields[8]
        yield "\t".join(fields or [line]) + "\n"
