"""Writes a sample's annotated file in the format that the sample came in."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

from possum.annotation.formats.annotated import genbank, gff3, gtf
from possum.annotation.formats.annotated.additions import Addition, Additions
from possum.annotation.formats.functions import Function
from possum.errors import counted, log
from possum.families.terms import says_nothing
from possum.io.sniff import Kind, kind_of
from possum.io.streams import open_source
from possum.samples.file_formats import can_be_opened
from possum.samples.sample_file import SampleFile
from possum.sequences.fasta import format_fasta
from possum.sequences.flat_files import contig_names
from possum.sequences.genes import Gene
from possum.sequences.gff import GFF_HEADER, GffParts, attributes, sequence_id
from possum.sequences.gff_rows import GTF_START

KINDS = GFF3, GENBANK, PROTEINS = ("annotated.gff3", "annotated.gbk", "annotated.faa")
_UNNAMED = "hypothetical protein"
_ROWS_TO_TELL = 1000  # lines that are read to tell GTF from GFF3


def _text(raw: bytes) -> str:
    """Decode bytes so that writing the text gives the same bytes, whatever their encoding."""
    return raw.decode(errors="surrogateescape")


def _lines(path: str) -> Iterator[str]:
    """Yield a file's lines without their ends, up to any FASTA part."""
    with open_source(path) as source:
        yield from map(_text, GffParts(source).lines())


def _fasta_part(path: str) -> Iterator[str]:
    """Yield the FASTA part at the end of a GFF file in chunks, or nothing if there is none."""
    with open_source(path) as source:
        yield from map(_text, GffParts(source).skip_to_fasta() or ())


def _gff3_text(path: str, additions: Additions) -> Iterator[str]:
    """Yield the text of a GFF3 or GTF file as GFF3 with the additions, and then its FASTA part."""
    columns = (line.split("\t")[8:9] for line in islice(_lines(path), _ROWS_TO_TELL))
    is_gtf = any(GTF_START.match(column[0]) for column in columns if column)
    yield from gff3.annotated_rows(
        gtf.as_gff3(lambda: _lines(path)) if is_gtf else _lines(path), additions
    )
    for number, text in enumerate(_fasta_part(path)):
        yield "##FASTA\n" + text if is_gtf and not number else text


def _called_rows(function: Function, gene: Gene) -> Iterator[str]:
    """Yield the GFF3 gene and CDS rows of a gene that Pyrodigal called, with its function.

    A partial end is marked both as Prodigal does and as NCBI does.
    """
    name, (start, end, strand) = function.header.name, gene.span
    notes = dict(note.partition("=")[::2] for note in function.header.calling_notes.split(";"))
    left, right = (mark == "1" for mark in notes.get("partial", "00").ljust(2)[:2])
    ends = f";start_range=.,{start}" * left + f";end_range={end},." * right
    own = attributes(ID=name, Parent=f"gene-{name}", **notes, product=_UNNAMED) + ends
    own = gff3.with_additions(own, [Addition.of(function, gene, "")])
    rows = ("gene", ".", attributes(ID=f"gene-{name}") + ends), ("CDS", "0", own)
    for type, phase, column in rows:
        place = f"{start}\t{end}\t.\t{strand}\t{phase}"
        yield f"{sequence_id(gene.contig)}\tPyrodigal\t{type}\t{place}\t{column}\n"


class AnnotatedFiles:
    """Writes a sample's annotated file from its proteins, which are added in their order.

    ``start`` opens the output file of a kind. A sample whose genes possum called gets a new GFF3
    file and a FASTA file of its proteins.
    """

    def __init__(self, sample: SampleFile, start: Callable[[str], IO[str]]) -> None:
        self._sample, self._start = sample, start
        self._additions = Additions()
        self._of_called_genes: list[IO[str]] = []

    def add(self, function: Function, letters: Callable[[], str]) -> None:
        """Write a called gene at once, or keep any other protein's addition for ``finish``.

        ``letters`` returns the protein's sequence, and is called only if that is needed.
        """
        header = function.header
        if not (header.calling_notes and header.stated_gene):
            return self._additions.add(function)
        if not self._of_called_genes:
            self._of_called_genes = [self._start(GFF3), self._start(PROTEINS)]
            self._of_called_genes[0].write(GFF_HEADER)
        features, proteins = self._of_called_genes
        features.writelines(_called_rows(function, header.stated_gene))
        product = " ".join(function.terms.product.split())
        product = _UNNAMED if says_nothing(product) else product
        place = header.description.partition(" # partial=")[0]
        description = f"{place} # {header.calling_notes} {product}"
        proteins.write(format_fasta(header.name, description, letters().rstrip("*")))

    def finish(self) -> None:
        """Read the sample's own file again, and write a copy of it with the additions.

        Warn if the file is not a GFF3, GTF or GenBank file that can be read again, or if a
        protein's feature is not found. Do nothing for called genes, which are written already.
        """
        path, additions, kind = self._sample.path, self._additions, None
        if self._of_called_genes:
            return
        if can_be_opened(path):
            with open_source(path) as source:
                kind = kind_of(source.head)
                contigs = contig_names(source) if kind is Kind.GENBANK else []
        if kind is Kind.GFF:
            self._start(GFF3).writelines(_gff3_text(path, additions))
        elif kind is Kind.GENBANK:
            self._start(GENBANK).writelines(
                genbank.annotated_lines(_lines(path), contigs, additions)
            )
        else:
            log.warning(
                "%s: not annotated, since it is not a GFF3, GTF or GenBank file on disk", path
            )
            return
        if unplaced := len(set(additions.all) - additions.used):
            count = counted(unplaced, "protein")
            log.warning("%s: found no feature for %s; see proteins.tsv for those", path, count)
