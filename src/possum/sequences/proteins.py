"""Turns sequence files into proteins in Easel's digital codes."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.io.streams import PathLike, open_source
from possum.sequences.coding.calling import called_genes
from possum.sequences.coding.coding_fasta import look_like_genes, translated_records
from possum.sequences.coding.other_files import compared_with
from possum.sequences.coding.problems import reporting_problems
from possum.sequences.fasta import IGNORED, Record
from possum.sequences.files import read_records
from possum.sequences.genes import Gene
from possum.sequences.header_genes import gene_name_in, transcript_in
from possum.sequences.nucleotides import looks_like_dna, peek
from possum.sequences.reading import Gaps, Reading

SYMBOLS = "ACDEFGHIKLMNPQRSTVWY-BJZOUX*~"
_GAP, _ILLEGAL = bytes([SYMBOLS.index("-")]), b"\xff"


def _code(character: str) -> int:
    """Return a character's digital code. All gaps share one, and illegal characters get 255."""
    if character in "-._~":
        return _GAP[0]
    return SYMBOLS.find(character.upper()) % 256 if character.isascii() else _ILLEGAL[0]


def _plain_code(byte: int) -> int:
    """Return a byte's entry in the table of the native FASTA reader.

    Gaps and illegal characters are marked as unusual, so that Python reads their passage.
    """
    if byte in IGNORED:
        return _native.IGNORED_LETTER
    return _native.UNUSUAL_LETTER if _CODES[byte] in _GAP + _ILLEGAL else _CODES[byte]


_CODES = bytes(_code(chr(byte)) for byte in range(256))
PLAIN_CODES = bytes(map(_plain_code, range(256)))
_IN_PLACE_OF_GAP = {"remove": b"", "mask": b"X", "keep": b"*"}
_LETTERS = SYMBOLS.encode().ljust(256, b"X")


class Protein(NamedTuple):
    """Holds a protein's residues as digital codes, with the labels of its ``Record``."""

    name: str
    description: str
    codes: bytes
    accession: str = ""
    gene: Gene | None = None
    gene_name: str = ""
    problems: tuple[str, ...] = ()
    transcript: str = ""
    calling_notes: str = ""


def spell(codes: bytes) -> str:
    """Return the letters that a protein's digital codes stand for."""
    return codes.translate(_LETTERS).decode()


def digitize(record: Record, file: str, gaps: Gaps = None) -> bytes:
    """Return a record's letters as digital codes, with gaps handled as ``gaps`` says.

    A final '.' is read as a stop. Raises PossumError for a character that is no amino acid, and for
    a gap if ``gaps`` is None.
    """
    codes = record.letters.translate(_CODES, IGNORED)
    if _ILLEGAL not in codes and _GAP not in codes:
        return codes
    letters = re.sub(rb"\.(?=[\s\d]*\Z)", b"*", record.letters.replace(b"\xc2\xa0", b" "))
    codes = letters.translate(_CODES, IGNORED)

    def place(code: bytes) -> tuple[str, int]:
        """Return the location, in words, and the byte of the first letter with this code."""
        at = next(i for i, c in enumerate(letters) if _CODES[c] == code[0] and c not in IGNORED)
        line = record.line + 1 + letters.count(b"\n", 0, at)
        return f"{file}, line {line}: {record.name}", letters[at]

    if _ILLEGAL in codes:
        where, byte = place(_ILLEGAL)
        raise PossumError(
            f"{where} holds {chr(byte)!a}, which is no amino acid; remove or replace it"
        )
    if _GAP in codes and gaps is None:
        where, byte = place(_GAP)
        raise PossumError(
            f"{where} holds the gap {chr(byte)!r}; choose --gaps remove, "
            "--gaps mask to read X, or --gaps keep to score it as a stop"
        )
    return codes.replace(_GAP, _IN_PLACE_OF_GAP[gaps or "remove"].translate(_CODES))


def read_proteins(path: PathLike, reading: Reading | None = None) -> Iterator[Protein]:
    """Yield the proteins of a sequence file in any supported file format."""
    reading = reading or Reading()
    with open_source(path) as source:
        yield from proteins_in(
            read_records(source, "protein sequences", reading), source.name, reading
        )


def proteins_in(
    records: Iterator[Record], file: str, reading: Reading, others: Sequence[str] = ()
) -> Iterator[Protein]:
    """Return an iterator over the proteins of a file's records.

    DNA is translated or has its genes called if ``reading`` allows that, and raises PossumError
    otherwise. The proteins are checked against ``others``, the genome's other files, and their
    problems are reported after the last one.
    """
    first, records = peek(records)
    if not reading.protein and looks_like_dna(first) and not first[0].gene:
        if reading.call_genes:
            records = called_genes(records, file, reading)
        elif reading.cds or (reading.cds is None and look_like_genes(first, file)):
            records = translated_records(records, file, reading)
        else:
            raise PossumError(
                f"{file}, line {first[0].line}: {first[0].name} is DNA or RNA, not protein; "
                "add --call-genes for a genome, --six-frames for transcripts or --cds for genes "
                "(--reads for reads, or --protein if it is one)"
            )
    if others and not reading.call_genes:
        records = compared_with(records, others, file)
    records = reporting_problems(records, file, reading.allow_broken_genes)
    if reading.name_by_transcript:
        records = map(_named_by_transcript, records)
    return as_proteins(records, file, reading.gaps)


def _named_by_transcript(record: Record) -> Record:
    """Return the record renamed to its transcript's ID, if known, and with its gene's name kept."""
    name = record.transcript or transcript_in(record.description) or record.name
    gene_name = record.gene_name or gene_name_in(record.name, record.description)
    return record._replace(name="_".join(name.split()), gene_name=gene_name)


def as_proteins(records: Iterator[Record], file: str, gaps: Gaps) -> Iterator[Protein]:
    """Yield each record as a ``Protein``, with its letters turned into digital codes."""
    for r in records:
        yield Protein(r.name, r.description, digitize(r, file, gaps), *r[4:])
