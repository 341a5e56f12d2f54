"""Writes a sample's genes as proteins and as DNA, under the names that the tables have."""

from collections import defaultdict
from collections.abc import Mapping
from typing import IO

from possum.errors import counted, log
from possum.io.streams import open_source
from possum.samples.file_formats import can_be_opened
from possum.samples.sample_file import SampleFile
from possum.sequences.fasta import format_fasta
from possum.sequences.files import read_records
from possum.sequences.genes import spliced
from possum.sequences.headers import Header
from possum.sequences.nucleotides import plain_bases


class GeneFiles:
    """Fills a sample's open ``files`` of the kinds genes.faa and genes.fna."""

    def __init__(self, sample: SampleFile, files: Mapping[str, IO[str]]) -> None:
        self._sample, self._files = sample, files
        self._by_contig: dict[str, list[Header]] = defaultdict(list)

    def add(self, header: Header, letters: str) -> None:
        """Write a protein, and note where its gene lies."""
        self._files["genes.faa"].write(
            format_fasta(header.name, header.description, letters.rstrip("*"))
        )
        self._by_contig[header.stated_gene.contig if header.stated_gene else ""].append(header)

    def finish(self) -> None:
        """Read the genome again, and write each gene's DNA. Warns of the genes that lack it."""
        path = self._sample.path
        if any(self._by_contig) and can_be_opened(path):
            with open_source(path) as source:
                for contig in read_records(source, "DNA", genome=self._sample.genome):
                    self._write(self._by_contig.pop(contig.name, []), plain_bases(contig, path))
        if count := sum(map(len, self._by_contig.values())):
            log.warning(
                "%s: genes.fna lacks %s; it needs a genome's file on disk",
                path,
                counted(count, "gene"),
            )

    def _write(self, headers: list[Header], bases: bytes) -> None:
        """Write the spliced DNA of one contig's genes."""
        for header in headers:
            assert header.stated_gene
            dna = spliced(bases, header.stated_gene.pieces)
            self._files["genes.fna"].write(
                format_fasta(header.name, header.description, dna.decode())
            )
