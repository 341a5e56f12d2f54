"""Reads a genome as GFF3 or GTF, with its FASTA at the end or in another file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple
from urllib.parse import unquote

from possum.errors import PossumError, counted, log, some_of
from possum.io.streams import Source, open_source
from possum.sequences.coding.coding_genes import CodingGene, Codons, End, is_mitochondrial
from possum.sequences.coding.codons import ATG
from possum.sequences.coding.problems import Problem, with_problems
from possum.sequences.coding.recoding import recoded_on_genome
from possum.sequences.coding.translation import translated, warn_of_untranslated
from possum.sequences.fasta import Passage, Record, read_fasta, records_in
from possum.sequences.gff import GffParts
from possum.sequences.gff_readings import Contig
from possum.sequences.gff_rows import Features, Row, says_truncated
from possum.sequences.gff_transcripts import Transcript, transcripts_of
from possum.sequences.nucleotides import plain_bases
from possum.sequences.reading import Reading

# A genome with more spliced genes than this is a eukaryote's, whose proteins start at ATG alone.
_MOST_SPLICED_SHARE = 0.5
_MOST_ROWS_OF_A_CODON = 12  # with more, many genes share the transcript's name
_ACCEPTOR = b"CT"  # the AG at the end of an intron, as the other strand has it
_SAYS_EDITED = re.compile(r"editing|discrepancy|annotated by|reasons given")  # NCBI's exceptions


class _Genome(NamedTuple):
    """Holds a GFF file's contigs, the file they are in, and whether that is a separate file."""

    contigs: Iterator[Record]
    file: str
    is_apart: bool


@contextmanager
def _sections(source: Source, genome: str | None, features: Features | None) -> Iterator[_Genome]:
    """Read a GFF file's rows into ``features``, if given, and then yield the genome's contigs.

    The contigs come from the FASTA at the file's end, or else from the file ``genome``. Raises
    PossumError if there is neither.
    """
    parts = GffParts(source)
    for number, line in enumerate(parts.lines(), 1):
        if features:
            features.add(number, line)
    if parts.fasta:
        passage = Passage(b"".join(parts.fasta), source.name, parts.line_count + 1)
        yield _Genome(records_in([passage]), source.name, False)
        return
    if genome is None:
        raise PossumError(
            f"{source.name}: a GFF file without sequences; give the genome's FASTA file too, "
            "under the same name or with --genome"
        )
    with open_source(genome) as apart:
        yield _Genome(read_fasta(apart), apart.name, True)


def read_gff_contigs(source: Source, genome: str | None = None) -> Iterator[Record]:
    """Yield the contigs at the end of a GFF file, or else those of the FASTA file ``genome``."""
    with _sections(source, genome, None) as sequences:
        yield from sequences.contigs


def short_name(contig: str) -> str:
    """Return a contig's name without what databases put before it, such as ``lcl|`` or ``chr``."""
    return re.sub(r"(?i)^chr(?=.)", "", unquote(contig).rstrip("|").rpartition("|")[2])


def _without_version(contig: str) -> str:
    """Return a contig's accession without its version, such as the ``.3`` of ``NC_000913.3``."""
    return re.sub(r"(?<=\d{5})\.\d+$", "", contig)


class _Found(NamedTuple):
    """Holds a gene, or only a pseudogene's name, and the first line of its rows."""

    line: int
    name: str
    is_spliced: bool
    gene: CodingGene | None


class _ContigsGenes:
    """Yields the genes of one contig, made from its CDS rows, when it is iterated over."""

    def __init__(self, contig: Contig, rows: list[Row], features: Features, is_organelle: bool):
        self._contig, self._rows, self._features = contig, rows, features
        self._is_organelle = is_organelle
        self._starts, self._ends = ({row.piece[side] for row in rows} for side in (0, 1))

    def _is_cut_off(self, transcript: Transcript) -> tuple[bool, bool]:
        """Tell for the start and for the stop whether the gene is cut off there.

        A gene is cut off by the contig's end, by unknown bases, or by an adjoining CDS row, such as
        a polyprotein's next peptide.
        """
        gene, contig = transcript.reading.gene, self._contig
        beyond = contig.before(gene.pieces[0]), contig.after(gene.pieces[-1])
        left, right, strand = gene.span
        abuts = (left - 1 in self._ends, right + 1 in self._starts)[:: -1 if strand == "-" else 1]
        start, stop = (len(x) < 3 or b"N" in x or y for x, y in zip(beyond, abuts, strict=True))
        return start, stop

    def _expected_ends(self, transcript: Transcript) -> tuple[End, End]:
        """Return whether the gene's start, and its stop, should be whole or may be partial.

        Where a file has rows for start and stop codons, a gene without such a row is partial.
        """
        ends = list(transcript.stated_ends())
        for side, is_cut_off in enumerate(self._is_cut_off(transcript)):
            rows = self._features.codons[("start_codon", "stop_codon")[side]]
            if transcript.name in rows and ends[side] is not End.PARTIAL:
                ends[side] = End.WHOLE
            elif is_cut_off or (rows and transcript.name):
                ends[side] = End.PARTIAL
        return ends[0], ends[1]

    def _codons(self, transcript: Transcript) -> Codons:
        """Return a transcript's codons, with its rows of selenocysteines and of a spliced stop."""
        reading, rows = transcript.reading, self._features.codons
        selenocysteines = rows["selenocysteine"].get(transcript.name, ())
        stop = rows["stop_codon"].get(transcript.name, [])
        stop = sorted(set(stop)) if len(stop) <= _MOST_ROWS_OF_A_CODON else []
        if not selenocysteines and (reading.has_stop or not stop):
            return reading.codons
        stated = " ".join(f"pos:{start}..{end},aa:Sec" for start, end, _ in selenocysteines)
        following = self._contig.after(reading.gene.pieces[-1])
        if sum(end - start + 1 for start, end, _ in stop) == 3:
            stop = stop[:: -1 if stop[0].strand == "-" else 1]
            if stop[1:] or self._contig.before(stop[0]).startswith(_ACCEPTOR):  # after an intron
                following = self._contig.spliced(stop)
        return Codons.of(
            self._contig.spliced(reading.gene.pieces)[reading.gene.phase :],
            reading.codons.recoded | recoded_on_genome(stated, reading.gene),
            following,
        )

    def _gene(self, transcript: Transcript) -> CodingGene:
        """Return a transcript as a gene that is ready to translate, but has no name yet."""
        reading, first = transcript.reading, transcript.first_row
        notes, problems = first.notes, reading.problems
        if _SAYS_EDITED.search(notes.get("exception", "")):
            problems += (Problem.EDITED,)
        is_at_edge = len(self._contig.before(first.piece)) < 3
        record = Record("", notes.get("product", ""), b"", first.line, "", reading.gene)
        code, codons = notes.get("transl_table", ""), self._codons(transcript)
        starts = codons.whole[:1] == ATG and not reading.gene.phase
        is_whole = starts and reading.has_stop and not reading.is_broken
        lacks_start = transcript.lacks_start or (is_at_edge and says_truncated(first.source, notes))
        return CodingGene(
            record._replace(
                gene_name=transcript.gene_name, problems=problems, transcript=transcript.identifier
            ),
            codons,
            int(code) if code.isdecimal() else None,
            is_whole or not lacks_start,
            (End.WHOLE, End.WHOLE) if is_whole else self._expected_ends(transcript),
            self._contig.name,
            self._is_organelle,
        )

    def __iter__(self) -> Iterator[_Found]:
        for each in transcripts_of(self._rows, self._features, self._contig):
            line, is_spliced = min(row.line for row in each.reading.rows), each.reading.rows[1:]
            gene = None if each.is_pseudo else self._gene(each)
            yield _Found(line, each.protein_name.replace(" ", "_"), bool(is_spliced), gene)


class _Annotation:
    """Collects a file's genes one contig at a time, because a genome may not fit in memory."""

    def __init__(self, features: Features, code: int | None) -> None:
        self._features, self._code = features, code
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in features.coding:
            self._rows[row.contig].append(row)
        self._named = {unquote(name): name for name in self._rows} | {n: n for n in self._rows}
        self._nearly_named: dict[str, list[str]] = defaultdict(list)
        for name in self._rows:
            self._nearly_named[_without_version(short_name(name))].append(name)
        self._found: dict[str, list[_Found]] = {}
        self._some_contigs: list[str] = []
        self.changes: Counter[str] = Counter()
        self.other_lengths: dict[str, str] = {}  # by contig: the two lengths, in words

    def _by_another_name(self, short: str) -> str | None:
        """Return the rows' name for the contig ``short``, or None unless exactly one name fits.

        A name fits if it differs only by a prefix or a missing version.
        """
        bare = _without_version(short)
        alike = self._nearly_named.get(bare, [])
        fitting = [name for name in alike if short == bare or short_name(name) in (short, bare)]
        return fitting[0] if len(fitting) == 1 else None

    def add(self, record: Record, file: str) -> None:
        """Collect the genes on one contig, and note if its length is not the stated one.

        A contig with exactly the rows' name takes precedence over one with a nearly equal name.
        """
        bases, features = plain_bases(record, file), self._features
        self._some_contigs += [record.name] * (len(self._some_contigs) < 3)
        exact = self._named.pop(record.name, None)
        name = exact or self._by_another_name(short_name(record.name))
        if not name or (not exact and name in self._found):
            return
        if (stated := features.lengths.get(name, len(bases))) != len(bases):
            self.other_lengths[record.name] = f"{record.name} ({len(bases):,}, not {stated:,})"
        is_organelle = name in features.mitochondria or is_mitochondrial(*record[:2])
        contig = Contig(record.name, bases, features.file, self._code, self.changes)
        self._found[name] = [*_ContigsGenes(contig, self._rows[name], features, is_organelle)]

    def genes(self, sequences: _Genome) -> list[_Found]:
        """Return all genes in the file's order, or raise PossumError if a contig is missing."""
        for first, *_ in (rows for name, rows in self._rows.items() if name not in self._found):
            place = f"in {sequences.file}" if sequences.is_apart else "under ##FASTA"
            raise PossumError(
                f"{self._features.file}, line {first.line}: {first.contig} is not {place}, which "
                f"starts with {some_of(self._some_contigs) or 'no contig'}; "
                "give the genome that was annotated, under the same names"
            )
        return sorted(chain.from_iterable(self._found.values()), key=lambda found: found.line)


def _noting_lengths(
    proteins: Iterable[Record], other_lengths: dict[str, str], file: str
) -> Iterator[Record]:
    """Yield the proteins, adding a problem to doubtful ones on a contig of unexpected length.

    If lengths differ but no protein on those contigs is doubtful, a warning is logged instead.
    """
    is_explained = False
    for protein in proteins:
        is_suspect = protein.problems and protein.gene and protein.gene.contig in other_lengths
        is_explained |= bool(is_suspect)
        yield with_problems(protein, Problem.CONTIG_LENGTH) if is_suspect else protein
    if other_lengths and not is_explained:
        log.warning(
            "%s: states another length for %s than the genome has: %s; their genes are whole, "
            "but check that this is the genome that was annotated",
            file,
            counted(len(other_lengths), "contig"),
            some_of([*other_lengths.values()], 3),
        )


def read_gff_proteins(source: Source, reading: Reading, genome: str | None) -> Iterator[Record]:
    """Yield the translated proteins of a GFF3 or GTF file, and warn of its pseudogenes.

    ``genome`` is the FASTA file with the DNA, for a file that has none of its own.
    """
    file, features = source.name, Features(source.name)
    with _sections(source, genome, features) as sequences:
        annotation = _Annotation(features, reading.genetic_code)
        for contig in sequences.contigs:
            annotation.add(contig, sequences.file)
    found, genes, pseudogenes = annotation.genes(sequences), [], []
    for number, (line, name, _, gene) in enumerate(found, 1):
        if gene is None:
            pseudogenes.append(name or f"that of line {line}")
        else:
            record = gene.record._replace(name=name or f"{gene.contig}_{number}")
            genes.append(gene._replace(record=record))
    if annotation.changes:
        changes = ", ".join(f"{how}: {count:,}" for how, count in annotation.changes.items())
        log.info("%s: repaired some genes that were broken as written (%s)", file, changes)
    is_eukaryote = sum(each.is_spliced for each in found) > _MOST_SPLICED_SHARE * len(found)
    proteins = translated(genes, file, reading, is_eukaryote)
    yield from _noting_lengths(proteins, annotation.other_lengths, file)
    warn_of_untranslated(file, pseudogenes, len(genes))
