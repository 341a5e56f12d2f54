"""Tells what a genome's file holds, and which genome its name stands for."""

import enum
import os
import re
from collections.abc import Iterator

from possum.errors import PossumError
from possum.io.sniff import Kind, has_protein_entries, kind_of
from possum.io.streams import COMPRESSION, HEAD, Source, archive_of, open_source
from possum.io.text import text_chunks, text_stream
from possum.sequences.coding.coding_fasta import look_like_genes
from possum.sequences.fasta import Passage, Record, records_in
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


def _fasta_format(source: Source) -> FileFormat:
    """Tell by its first records and its name what a FASTA file holds.

    It may be proteins, coding sequences or DNA. Transcripts count as ``OTHER``.
    """
    records, name = first_records(source), os.path.basename(source.name).lower()
    if not looks_like_dna(records[:20]):
        return FileFormat.PROTEINS
    if re.search(r"(^|[._-])cds[._-]|\.ffn", name):
        return FileFormat.CODING
    if re.search(rf"(^|[._-])({_TRANSCRIPTS})[._-]", name):
        return FileFormat.OTHER
    are_genes = records[1:] or ";partial=" in records[0].description
    return (
        FileFormat.CODING
        if are_genes and look_like_genes(records[:20], source.name)
        else FileFormat.DNA
    )


def format_of(path: str) -> FileFormat:
    """Return what a file holds, judged by its content, or ``OTHER`` if it cannot be inspected."""
    if not can_be_opened(path):
        return FileFormat.OTHER
    with open_source(path) as source:
        if (kind := kind_of(source.head)) is Kind.FASTA:
            return _fasta_format(source)
        if kind not in _CDS_MARKS:
            return FileFormat.OTHER
        if has_protein_entries(source.head):
            return FileFormat.PROTEINS
        if not any(_genes_in(source, kind)):
            return FileFormat.NO_GENES
        return {Kind.GENBANK: FileFormat.GENBANK, Kind.EMBL: FileFormat.EMBL}.get(
            kind, FileFormat.FEATURES
        )


def coding_features(path: str) -> int:
    """Count the CDS features of a GenBank, EMBL or GFF file."""
    with open_source(path) as source:
        return sum(_genes_in(source, kind_of(source.head)))


def is_gff(path: str) -> bool:
    """Tell whether a file is GFF or GTF.

    A file with the suffix of another file format is not opened, because there may be thousands.
    """
    if suffix_of(path) not in ("", "gff", "gff3", "gtf") or not can_be_opened(path):
        return False
    with open_source(path) as source:
        return kind_of(source.head) is Kind.GFF


def holds_reads(path: str) -> bool:
    """Tell by its name, or else by its content, whether a file is FASTQ. A pipe does not say."""
    if suffix_of(path) or not can_be_opened(path):
        return suffix_of(path) in ("fq", "fastq")
    with open_source(path) as source:
        return kind_of(source.head) is Kind.FASTQ
