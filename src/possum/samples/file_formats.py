"""Tells what a genome's file holds, and which genome its name stands for."""

import enum
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from possum.errors import PossumError
from possum.io.sniff import Kind, has_protein_entries, kind_of
from possum.io.streams import COMPRESSION, HEAD, Source, archive_of, open_source
from possum.io.text import decode, text_chunks, text_stream
from possum.sequences.coding.coding_fasta import look_like_genes
from possum.sequences.fasta import Passage, Record, records_in
from possum.sequences.gff import GffParts
from possum.sequences.nucleotides import looks_like_dna

_SUFFIX = re.compile(
    r"(\.(faa|fa|fasta|fna|fas|pep|aa|gb|gbk|gbff|gpff|embl|dat|gff|gff3|gtf|ffn|fq|fastq))?"
    f"({COMPRESSION})?$",
    re.IGNORECASE,
)
_TRANSCRIPTS = r"m?rna|ncrna|cdna|transcripts?"
# The words that publishers and programs put after a genome's name, to say what a file holds.
_ENDING = re.compile(
    rf"(?i)(\.dna(_[rs]m)?\..+|((^|[._-])(proteins?|pep|genes?|exons|cds|{_TRANSCRIPTS}|translated"
    r"|from|genomic|genome|scaffolds|contigs|assembly|(soft|hard)?masked|all|chr|hypotheticals"
    r"|primaryTranscriptOnly|maker|with_genomic_fasta|wgsmaster|intergenic|Repeatmasked"
    r"|AssemblyScaffolds|Annotated(Proteins|CDSs|Transcripts)|GeneCatalog_.+))+)$"
)
_CDS_MARKS = {Kind.GENBANK: rb"\n {5}CDS ", Kind.EMBL: rb"\nFT {3}CDS ", Kind.GFF: rb"\t(?i:CDS)\t"}


class FileFormat(enum.Enum):
    """Lists what a genome's file can hold, in the order of preference.

    First come the file formats that say where genes lie, and then the proteins as published.
    """

    GENBANK = "GenBank"
    EMBL = "EMBL"
    FEATURES = "GFF with the genome"
    PROTEINS = "the proteins"
    CODING = "the coding sequences"
    NO_GENES = "a file without genes"
    DNA = "the DNA"
    OTHER = "another file"


_FLAT_FORMATS = {Kind.GENBANK: FileFormat.GENBANK, Kind.EMBL: FileFormat.EMBL}


def stem_of(path: str) -> str:
    """Return a file's name without its folder and its suffixes for file format and compression."""
    return _SUFFIX.sub("", os.path.basename(path), count=1)


def suffix_of(path: str) -> str:
    """Return a sequence file's suffix in lower case, as "faa" for x.faa.gz, or an empty string."""
    found = _SUFFIX.search(path)
    return (found[2] or "").lower() if found else ""


def is_named_as_sequences(path: str) -> bool:
    """Tell whether a path has the suffix of a sequence or annotation file."""
    return bool(suffix_of(path))


def genome_name(path: str) -> str:
    """Return a file's name without its suffixes and without the last words that name its content.

    For example, x_protein.faa gives "x", and protein.faa gives an empty string.
    """
    return _ENDING.sub("", stem_of(path), count=1)


def can_be_opened(path: str) -> bool:
    """Tell whether a path is a regular file or lies in an archive, so that it can be inspected.

    A pipe cannot, because it can be read only once. Nor can a file that another workflow has yet to
    make.
    """
    return os.path.isfile(path) or bool(archive_of(path))


def first_records(source: Source) -> list[Record]:
    """Return the whole records at the start of a FASTA file, or else the start of its first."""
    text = next(text_stream(source), b"")[: 2 * HEAD]
    whole = text[: text.rfind(b"\n>") + 1] if len(text) == 2 * HEAD else text
    try:
        return list(records_in([Passage(whole or text, source.name, 1)]))
    except PossumError:
        return []  # its reader will say what is wrong


def _genes_in(source: Source, kind: Kind) -> Iterator[int]:
    """Yield the number of CDS features in each chunk of a GenBank, EMBL or GFF file."""
    for chunk in text_chunks(source):
        yield len(re.findall(_CDS_MARKS[kind], b"\n" + chunk))


def _fasta_format(records: list[Record], path: str) -> FileFormat:
    """Tell by its first records and its name what a FASTA file holds.

    It may be proteins, coding sequences or DNA. Transcripts count as ``OTHER``.
    """
    name = os.path.basename(path).lower()
    if not looks_like_dna(records[:20]):
        return FileFormat.PROTEINS
    if re.search(r"(^|[._-])cds[._-]|\.ffn", name):
        return FileFormat.CODING
    if re.search(rf"(^|[._-])({_TRANSCRIPTS})[._-]", name):
        return FileFormat.OTHER
    are_genes = records[1:] or ";partial=" in records[0].description
    return (
        FileFormat.CODING if are_genes and look_like_genes(records[:20], path) else FileFormat.DNA
    )


class Recognition(NamedTuple):
    """Holds what one reading of a file's start, or of a GFF file's rows, says about it."""

    kind: Kind = Kind.UNKNOWN
    file_format: FileFormat = FileFormat.OTHER
    has_no_fasta_part: bool = False  # of a GFF file
    first_contig: str = ""  # a FASTA file's first name, or that in a GFF file's first row


def _recognised(source: Source) -> Recognition:
    """Return what an open file holds, judged by its content."""
    if (kind := kind_of(source.head)) is Kind.FASTA:
        records = first_records(source)
        first = records[0].name if records else ""
        return Recognition(kind, _fasta_format(records, source.name), first_contig=first)
    if kind is Kind.GFF:
        rows = (parts := GffParts(source)).lines()
        row = next((row for row in rows if re.match(rb"[^#\t][^\t]*\t", row)), b"")
        has_genes = any(re.search(_CDS_MARKS[kind], own) for own in chain([row], rows))
        deque(rows, 0)
        file_format = FileFormat.FEATURES if has_genes else FileFormat.NO_GENES
        return Recognition(kind, file_format, parts.fasta is None, decode(row.partition(b"\t")[0]))
    if kind not in _FLAT_FORMATS:
        return Recognition(kind)
    if has_protein_entries(source.head):
        return Recognition(kind, FileFormat.PROTEINS)
    has_genes = any(_genes_in(source, kind))
    return Recognition(kind, _FLAT_FORMATS[kind] if has_genes else FileFormat.NO_GENES)


class Recogniser:
    """Tells what files hold. It opens each at most once, and not if the name answers a question.

    ``known`` has the results so far, by path. A file that cannot be opened is of no known kind.
    """

    def __init__(self, known: Iterable[tuple[str, Recognition]] = ()) -> None:
        self.known = dict(known)

    def _of(self, path: str) -> Recognition:
        """Return what a file holds."""
        if path not in self.known and can_be_opened(path):
            with open_source(path) as source:
                self.known[path] = _recognised(source)
        return self.known.get(path, Recognition())

    def kind(self, path: str) -> Kind:
        """Return a file's kind."""
        return self._of(path).kind

    def file_format(self, path: str) -> FileFormat:
        """Return which of a genome's files this is."""
        return self._of(path).file_format

    def first_contig(self, path: str) -> str:
        """Return the first name in a FASTA file, or the contig of a GFF file's first row."""
        return self._of(path).first_contig

    def is_gff(self, path: str) -> bool:
        """Tell whether a file is GFF or GTF. One with another format's suffix is not."""
        return suffix_of(path) in ("", "gff", "gff3", "gtf") and self.kind(path) is Kind.GFF

    def lacks_sequences(self, path: str) -> bool:
        """Tell whether a file is GFF or GTF without a FASTA part."""
        return self.is_gff(path) and self._of(path).has_no_fasta_part

    def holds_reads(self, path: str) -> bool:
        """Tell by its suffix, or else by its content, whether a file is FASTQ."""
        suffix = suffix_of(path)
        return suffix in ("fq", "fastq") if suffix else self.kind(path) is Kind.FASTQ


def coding_features(path: str) -> int:
    """Count the CDS features of a GenBank, EMBL or GFF file."""
    with open_source(path) as source:
        return sum(_genes_in(source, kind_of(source.head)))
