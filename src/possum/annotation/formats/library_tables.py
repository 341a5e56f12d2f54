"""Writes the tables that one library has for one sample."""

import io
import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.annotation.architectures import WholeDomain, architecture
from possum.annotation.choices import Naming
from possum.annotation.findings import (
    FASTA_KINDS,
    FindingsWriter,
    Found,
    HitColumns,
)
from possum.annotation.formats import features, kofamscan, tables
from possum.annotation.formats.alignments import aligned_domains
from possum.annotation.formats.family_files import Parts, fasta_records
from possum.annotation.formats.functions import Evidence, Member
from possum.annotation.formats.hmmer_tables import HmmerTables
from possum.annotation.formats.pfamscan import PFAMSCAN_HEADER, pfamscan_lines
from possum.annotation.formats.tables import Proteins
from possum.annotation.frames.transcripts import by_sequence
from possum.annotation.libraries import Annotation
from possum.annotation.rescue import rescued
from possum.annotation.samples import Slice
from possum.families.terms import Terms
from possum.io.outputs import cannot_write, text_output
from possum.io.sorting import Sorter
from possum.pairs import families_in
from possum.reports.tables import Run, widths_of
from possum.samples.sample_file import SampleFile
from possum.scoring.base import Detail
from possum.search.hits import Hit, hits_of
from possum.search.limits import Limits
from possum.search.ranking import Ranking, rank
from possum.sequences.gff import GFF_HEADER
from possum.sequences.header_genes import gene_name_in
from possum.sequences.proteins import spell

_HEADERS = {
    "domains.tsv": tables.DOMAIN_HEADER,
    "best.tsv": tables.BEST_HEADER,
    "gff3": GFF_HEADER,
    "genome.gff3": GFF_HEADER,
    "mapper.tsv": "",
    "detail.tsv": kofamscan.DETAIL_HEADER,
    "pfamscan.txt": PFAMSCAN_HEADER,
}


Texts = dict[str, io.StringIO]  # stands for a folder in memory


class SharedByBatch(NamedTuple):
    """Holds what the samples of a batch share."""

    annotation: Annotation
    limits: list[Limits]  # by library
    searched: list[NDArray[np.bool_]]  # by library and family
    folder: Path | Texts
    naming: Naming
    findings: FindingsWriter

    def path(self, sample: str, kind: str, subfolder: str = "") -> Path:
        """Return the path of one of a sample's files, and create its folder."""
        assert isinstance(self.folder, Path)
        path = self.folder / self.naming.path(sample, kind, subfolder)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(str(path.parent), error) from None
        return path

    def start(self, stack: ExitStack, sample: str, kind: str, subfolder: str = "") -> IO[str]:
        """Open one of a sample's files, which is put in place when ``stack`` closes."""
        if isinstance(self.folder, Path):
            return stack.enter_context(text_output(self.path(sample, kind, subfolder)))
        return self.folder.setdefault(self.naming.path(sample, kind, subfolder), io.StringIO())


def _gene_of(hit: Hit) -> str:
    """Return a key that identifies a hit's gene: its name, with its contig or else its organism.

    The organism is needed because UniProt's gene names are unique only within one. An assembler's
    isoforms each are a contig, so those do not tell genes apart.
    """
    organism = re.search(r"\sOS=.*?(?= \w\w=|$)", hit.description)
    contig = hit.gene.contig if hit.gene else ""
    if contig in (hit.transcript, "") or gene_name_in(contig, "") == hit.gene_name:
        return f"{hit.gene_name}\n{organism[0] if organism else ''}"
    return f"{hit.gene_name}\n{contig}"


class LibraryTables:
    """Writes one library's files for one sample. They are put in place when ``stack`` closes."""

    def __init__(
        self,
        batch: SharedByBatch,
        number: int,
        sample: SampleFile,
        proteins: int,
        stack: ExitStack,
    ) -> None:
        self._batch, self._number, self._sample, self._stack = batch, number, sample, stack
        self._setup, self._limits = batch.annotation.libraries[number], batch.limits[number]
        self._choices, self._proteins = batch.annotation.choices, proteins
        self._z = self._setup.options.Z or proteins
        families, self._is_searched = len(self._setup.library), batch.searched[number]
        self._reported = np.zeros(families, np.int64)
        self._widths = np.zeros((families, 2), np.int64)
        self._longest_name = 0
        self._counts = np.zeros(families, np.int64)
        self._genes = Sorter(stack)
        self._found = Found()
        self._files: dict[str, IO[str]] = {}
        self._kinds = batch.naming.library_kinds(self._choices)
        for kind in self._kinds:
            if kind in _HEADERS and (kind != "genome.gff3" or batch.naming is Naming.WORKFLOW):
                self._start(kind)
        self._hmmer_tables = self._start_hmmer_tables() if "hits.tblout" in self._kinds else None

    def _path(self, kind: str) -> Path:
        """Return the path of this sample's and library's file of a kind, and create its folder."""
        return self._batch.path(self._sample.name, kind, self._setup.subfolder)

    def _start(self, kind: str) -> None:
        """Open the file of a kind, and write its header."""
        self._files[kind] = self._batch.start(
            self._stack, self._sample.name, kind, self._setup.subfolder
        )
        is_marked = self._setup.selection.rescue and kind in ("domains.tsv", "best.tsv")
        self._files[kind].write(tables.header_of(_HEADERS[kind], is_marked))

    def _start_hmmer_tables(self) -> HmmerTables:
        """Open hits.tblout and hits.domtblout, and return their writer."""
        options = self._setup.options
        threshold = f"-T {options.T}" if options.T is not None else f"-E {options.E}"
        command = f"possum workflow {f'--cut_{options.cutoff}' if options.cutoff else threshold}"
        run = Run("hmmsearch", self._setup.path, self._sample.path, command)
        paths = self._path("hits.tblout"), self._path("hits.domtblout")
        return HmmerTables(self._stack, *paths, run, self._widths)

    def survey(self, part: Slice) -> None:
        """Take the first pass over a slice: count each family's hits, and measure the names.

        The conditional E-values need the counts, and the aligned tables need the names' widths.
        """
        scored, records = part.matches[self._number]
        is_reported = self._limits.reports(scored, self._z)
        families = families_in(scored.keys)[is_reported]
        np.add.at(self._reported, families, 1)
        if self._hmmer_tables:
            widths = widths_of(part.index.labels(records[is_reported]))
            np.maximum.at(self._widths, families, widths)
        if "pfamscan.txt" in self._kinds:
            names = (header.name for header in part.index.headers(part.records))
            self._longest_name = max(self._longest_name, *map(len, names))

    def _terms(self, hit: Hit) -> Terms:
        """Return the terms that this library gives the hit's family, such as its product."""
        return self._setup.library.curation.terms.get(hit.family_number, Terms()).without_prefix()

    def _terms_in_any_library(self, hit: Hit) -> Terms:
        """Return the terms of the hit's family, joined with those that other libraries give it.

        For example, NCBI's table also describes Pfam's families.
        """
        terms, accession = self._terms(hit), hit.family.accession.partition(".")[0]
        for setup in self._batch.annotation.libraries:
            if others := setup.library.curation.terms_of_others.get(accession):
                terms = terms.joined(others.without_prefix())
        return terms

    def _lines(self, kind: str, part: Slice, proteins: Proteins, rows: Proteins) -> Iterable[str]:
        """Return a slice's lines for the file of a kind.

        ``rows`` are the ``proteins``, but with the frames of each sequence joined.
        """
        clans, options = self._setup.selection.known_clans, self._setup.options
        rescues = self._setup.selection.rescue
        match kind:
            case "domains.tsv":
                owners = (hit for hits in proteins for hit, _ in tables.in_order(hits))
                lines = tables.domain_lines(proteins, self._setup.selection, self._terms)
                return tables.marked(lines, owners, rescues)
            case "best.tsv":
                lines = tables.best_lines(rows, clans, self._terms)
                return tables.marked(lines, map(tables.best_of, rows), rescues)
            case "gff3":
                return features.protein_features(proteins, clans, self._found.domains)
            case "genome.gff3":
                return features.genome_features(proteins, clans, self._found.domains)
            case "mapper.tsv":
                names = ((record, header.name) for record, header in part.rows())
                return kofamscan.mapper_lines(rows, names, options)
            case "detail.tsv":
                return kofamscan.detail_lines(rows, options)
        factor = 1 if options.Z else len(self._setup.library) / self._proteins
        return pfamscan_lines(proteins, clans, self._longest_name, factor)

    def _fasta_records(
        self, part: Slice, hits: list[Hit], parts: Parts
    ) -> Iterator[tuple[int, str]]:
        """Yield the family's number and a FASTA record for each hit, or for each of its domains."""
        for hit in hits:
            letters = spell(part.index.codes_of_record(hit.record))
            for record in fasta_records(self._sample.name, hit, letters, parts):
                yield hit.family_number, record

    def _add_to_findings(self, part: Slice, proteins: Proteins, rows: Proteins) -> None:
        """Count a slice's kept hits, and store their sequences and member rows if asked for."""
        findings = self._batch.findings
        hits = [hit for own in rows for hit in own]
        np.add.at(self._counts, np.array([hit.family_number for hit in hits], int), 1)
        self._genes.extend((_gene_of(h), h.family_number) for h in hits if h.gene_name)
        self._found.hits += len(hits)
        self._found.hits_with_a_gene += sum(bool(hit.gene_name) for hit in hits)
        self._found.domains += sum(len(hit.domains) for hit in hits)
        self._found.annotated += len(rows)
        if not self._choices.of_reads:
            findings.add(self._number, "hits", HitColumns.of(hits, self._setup.options))
        if self._choices.members_only:
            lines = tables.member_lines(self._sample.name, rows)
            text = "".join(tables.marked(lines, hits, self._setup.selection.rescue))
            findings.add(self._number, "members", text)
        if "parquet" in self._choices.formats:
            findings.add(
                self._number, "domain rows", [*self._lines("domains.tsv", part, proteins, rows)]
            )
        hits, asked = [hit for own in proteins for hit in own], self._choices.write_sequences
        for parts, kind in FASTA_KINDS.items():
            if parts in asked:
                findings.add(self._number, kind, [*self._fasta_records(part, hits, parts)])
        if hits and ("alignments" in asked or "markers" in asked):
            rows_of = aligned_domains(self._setup, part, part.matches[self._number], hits, self._z)
            findings.add(self._number, "alignments", [*rows_of])

    def _add_to_report(self, proteins: Proteins, architectures: list[list[WholeDomain]]) -> None:
        """Count the proteins' domain architectures, and store them for the report to draw."""
        findings, drawings = self._batch.findings, []
        for hits, domains in zip(proteins, architectures, strict=True):
            order = tuple(domain.hit.family_number for domain in domains)
            findings.architectures[self._number].update([order] if order else [])
            spans = [[x for d in own.pieces for x in (d.ali_from, d.ali_to)] for own in domains]
            placed = [[family, *ends] for family, ends in zip(order, spans, strict=True)]
            families = [hit.family_number for hit in hits]
            drawings.append([families, hits[0].protein, hits[0].length, placed])
        findings.add(self._number, "proteins", drawings)

    def _kept(self, part: Slice) -> tuple[Ranking, list[list[Hit]]]:
        """Return the ranking of a slice's reported hits, and each protein's kept ones."""
        setup, (scored, records) = self._setup, part.matches[self._number]
        is_searched = self._is_searched[families_in(scored.keys)]

        def ranked(rows: NDArray[np.bool_], limits: Limits, further_hits: int = 0) -> Ranking:
            """Return the hits in some of the rows."""
            own, dom_z = scored.take(np.flatnonzero(rows)), self._reported + further_hits
            return rank(
                setup.library,
                part.index,
                limits,
                own,
                records[rows],
                self._z,
                setup.options.domZ or dom_z,
            )

        ranking = ranked(is_searched, self._limits)
        hits, rivals = hits_of(ranking), hits_of(ranked(~is_searched, self._limits))
        if setup.selection.rescue:
            lower = setup.search_options.limits(setup.library)
            near = hits_of(ranked(np.ones_like(is_searched), lower, 1))
            near = rescued(hits + rivals, near, setup.options)
            hits += [hit for hit in near if self._is_searched[hit.family_number]]
        return ranking, list(setup.selection.by_protein(hits, rivals))

    def write(self, part: Slice) -> dict[int, Evidence]:
        """Write a slice's rows, and return by record what its hits say of a protein's function."""
        setup, (ranking, proteins) = self._setup, self._kept(part)
        rows, shifted = by_sequence(part.index, proteins) if part.has_frames else (proteins, set())
        awaits_genes = "genome.gff3" in self._kinds and "genome.gff3" not in self._files
        if awaits_genes and (
            part.index.header(part.records[0]).gene or any(own[0].gene for own in proteins)
        ):
            self._start("genome.gff3")
        for kind, file in self._files.items():
            file.writelines(self._lines(kind, part, proteins, rows))
        if self._hmmer_tables:
            self._hmmer_tables.add(ranking, self._limits)
        self._add_to_findings(part, proteins, rows)
        if self._choices.of_reads:
            return {}
        has_places = setup.detail is not Detail.SCORES
        architectures = [architecture(own) if has_places else [] for own in proteins]
        self._add_to_report(proteins, architectures)
        families: list[list[str]] = [[] for _ in rows]
        firsts = [own[0].record for own in rows]
        for own, domains in zip(proteins, architectures, strict=True):
            families[bisect(firsts, own[0].record) - 1] += [
                each.hit.family.name for each in domains
            ]
        return {
            record: Evidence(
                tables.best_of(own),
                [Member(hit, self._terms_in_any_library(hit), setup.name) for hit in own],
                names,
                record in shifted,
            )
            for record, own, names in zip(firsts, rows, families, strict=True)
        }

    def _account_for_isoforms(self) -> None:
        """Count each gene once for a family with --per-gene, or else count the genes that repeat.

        A gene repeats if several of its isoforms are in one family.
        """
        for _, rows in groupby(self._genes, lambda row: row[0]):
            again = [(family, sum(1 for _ in same) - 1) for (_, family), same in groupby(rows)]
            if self._choices.per_gene:
                for family, isoforms in again:
                    self._counts[family] -= isoforms
            else:
                self._found.genes_counted_again += any(isoforms for _, isoforms in again)

    def finish(self) -> Found:
        """Write HMMER's tables if any, store the sample's counts, and return its totals."""
        if self._hmmer_tables:
            self._hmmer_tables.finish(self._setup.library)
        self._account_for_isoforms()
        families = np.flatnonzero(self._counts)
        counts = [families.tolist(), self._counts[families].tolist()]
        self._batch.findings.add(self._number, "counts", counts)
        self._found.families = len(families)
        self._found.kinds = [k for k in self._kinds if k in self._files or k not in _HEADERS]
        return self._found
