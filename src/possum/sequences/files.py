"""Reads the records of any file of sequences."""

from collections.abc import Callable, Iterator

from possum.errors import PossumError
from possum.io.sniff import Kind, kind_of, wrong_kind
from possum.io.streams import Source
from possum.io.text import head_as_text
from possum.sequences.fasta import Passage, Record, fasta_passages, records_in
from possum.sequences.nucleotides import looks_like_dna
from possum.sequences.reading import ALIGNMENT_FORMATS, Reading

_KIND_OF_FORMAT = {
    **dict.fromkeys(("fasta", "hmmpgmd"), Kind.FASTA),
    **dict.fromkeys(("genbank", "ddbj"), Kind.GENBANK),
    **dict.fromkeys(("embl", "uniprot"), Kind.EMBL),
}


def sequence_kind(source: Source, format: str | None) -> Kind:
    """Return the kind of a sequence file. Every alignment counts as Stockholm here.

    Raises PossumError if the file is not in the sequence format that ``format`` names.
    """
    kind = kind_of(source.head)
    if format in ALIGNMENT_FORMATS or (not format and kind is Kind.CLUSTAL):
        return Kind.STOCKHOLM
    is_genbank = format and _KIND_OF_FORMAT[format] is Kind.GENBANK
    if is_genbank and b"\nLOCUS " in head_as_text(source.head):
        return Kind.GENBANK
    if format and kind not in (_KIND_OF_FORMAT[format], Kind.EMPTY):
        raise PossumError(
            f"{source.name}, line 1: not {format}, but {kind.value}; leave the format out"
        )
    return kind


def passages_of(source: Source, takes_genomes: bool) -> Iterator[Passage]:
    """Return an iterator over a FASTA file's passages, which are runs of whole records.

    A record that is too long for a protein is cut short, unless it looks like DNA and
    ``takes_genomes`` is set.
    """

    def is_genome(start: bytes) -> bool:
        """Tell whether the start of a record, with its header line, looks like DNA."""
        return looks_like_dna([Record("", "", start.partition(b"\n")[2], 0)])

    is_read_whole: Callable[[bytes], bool] = is_genome if takes_genomes else lambda start: False
    return fasta_passages(source, is_read_whole)


def read_records(
    source: Source, expected: str, reading: Reading | None = None, genome: str | None = None
) -> Iterator[Record]:
    """Return an iterator over the records of a sequence file, with the reader for its file format.

    With ``reading``, proteins are wanted, so an annotated genome gives its genes' proteins unless
    genes are to be called. Without it, a genome gives its contigs. ``genome`` is the file with the
    sequences of a GFF file that has none. Any other kind of file raises a PossumError that names
    ``expected``.
    """
    format = reading.tformat if reading else None
    kind, takes_genomes = sequence_kind(source, format), not reading or reading.call_genes
    if kind in (Kind.FASTA, Kind.EMPTY):
        return records_in(passages_of(source, takes_genomes))
    if kind in (Kind.GENBANK, Kind.EMBL):
        from possum.sequences import flat_files

        if not reading or reading.call_genes or reading.protein:
            return flat_files.read_whole_entries(source, bool(reading and reading.protein))
        return flat_files.read_entries_proteins(source, reading)
    if kind is Kind.GFF:
        from possum.sequences import gff_genomes

        if not reading or reading.call_genes:
            return gff_genomes.read_gff_contigs(source, genome)
        return gff_genomes.read_gff_proteins(source, reading, genome)
    if reading and kind in (Kind.STOCKHOLM, Kind.UNKNOWN):
        from possum.sequences.aligned_proteins import read_aligned

        return read_aligned(source, format, expected)
    raise wrong_kind(source, expected)
