"""Reads GenBank, EMBL and Swiss-Prot files: proteins as HMMER names them, and genomes' genes."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from possum import _native
from possum.errors import PossumError
from possum.io.streams import Source
from possum.io.text import decode, encode, text_lines
from possum.sequences.coding.coding_genes import CodingGene, Codons, End, is_mitochondrial
from possum.sequences.coding.problems import Problem, with_problems
from possum.sequences.coding.recoding import recoded_on_genome
from possum.sequences.coding.translation import translated, warn_of_untranslated
from possum.sequences.fasta import IGNORED, Record
from possum.sequences.header_genes import gene_at
from possum.sequences.nucleotides import has_only_bases, plain_bases
from possum.sequences.reading import Reading

_SAYS_PROTEIN = re.compile(r"LOCUS .*\d aa\b|ID .* AA\.\s*$")
_SAYS_DNA = re.compile(r"LOCUS .*\d bp\b|ID .* BP\.\s*$")
_LONGEST_ENTRY = 1 << 30


class _Entry(NamedTuple):
    """Holds one entry of a GenBank, EMBL or Swiss-Prot file, and the number of its first line."""

    head: list[str]  # the lines before the letters
    letters: bytes
    line: int

    @property
    def is_genbank(self) -> bool:
        """Tell whether the entry has GenBank's layout, and not that of EMBL and Swiss-Prot."""
        return self.head[0].startswith("LOCUS")

    def _values(self, tag: str) -> list[str]:
        """Return the lines before the sequence that start with ``tag``, tag included."""
        return [line for line in self.head if line.startswith(tag)]

    def whole(self) -> Record:
        """Return the entry as one record, with HMMER's name, accession and description for it."""
        tags, start = (("LOCUS", "VERSION", "DEFINITION"), 12)
        if not self.is_genbank:
            tags, start = ("ID   ", "AC   ", "DE   "), 5
        names, accessions, descriptions = ([encode(x) for x in self._values(tag)] for tag in tags)

        def first_word(lines: list[bytes], tag: str) -> str:
            """Return the first word after the tag on the first of the lines, or "" if none."""
            words = lines[0][len(tag) :].replace(b";", b" ").split() if lines else []
            return decode(words[0]) if words else ""

        description = decode(b" ".join(line[start:].rstrip() for line in descriptions))
        name, accession = first_word(names, tags[0]), first_word(accessions, tags[1])
        return Record(name, description, self.letters, self.line, accession)

    def is_protein(self) -> bool:
        """Tell whether the entry is a protein, by its first line or else by its letters."""
        if _SAYS_PROTEIN.match(self.head[0]) or _SAYS_DNA.match(self.head[0]):
            return bool(_SAYS_PROTEIN.match(self.head[0]))
        return not has_only_bases([Record("", "", self.letters, 0)])

    def contig(self) -> Record:
        """Return the entry as a contig, named by its accession and version where it has them."""
        record = self.whole()
        name = record.name
        if not self.is_genbank:
            version = re.search(r"; SV (\d+);", self.head[0])
            name = (record.accession or name) + (f".{version[1]}" if version else "")
        elif record.accession:
            name = record.accession
        elif self.head[0].split()[2:3] == ["bp"]:  # Prokka runs a long name into the length
            name = name.removesuffix(str(len(self.letters)))
        return record._replace(name=name, accession="", description=record.description.rstrip("."))

    def features(self, file: str) -> list[Any]:
        """Return the entry's features as Biopython parses them, or raise PossumError.

        Biopython gets only the feature table, under a made-up LOCUS line, because it is strict
        about the lines before the table.
        """
        from Bio import SeqIO

        if self.is_genbank:
            start = next((n for n, x in enumerate(self.head) if x.startswith("FEATURES")), None)
            rest = self.head[start + 1 :] if start else []
            table = rest[: next((n for n, x in enumerate(rest) if x[:1].strip()), None)]
        else:
            table = ["  " + line[2:] for line in self._values("FT")]
        shape = "circular" if "circular" in self.head[0] else "linear"
        locus = f"LOCUS       {'x':16} {len(self.letters) or 10**10:11} bp    DNA     {shape:8} UNK"
        text = "\n".join([f"{locus} 01-JAN-2000", "FEATURES", *table, "ORIGIN", "//\n"])
        try:
            with warnings.catch_warnings(action="ignore"):
                return list(SeqIO.read(io.StringIO(text), "genbank").features)
        except Exception as error:  # Biopython raises nearly every kind
            reason = " ".join(str(error).split())[:200]
            raise PossumError(
                f"{file}, line {self.line}: cannot read the entry ({reason}); mend or remove it"
            ) from None


def _entries(source: Source) -> Iterator[_Entry]:
    """Yield a file's entries. Raises PossumError if one is malformed, cut short or over 1 GB."""
    head: list[str] = []
    letters: bytearray | None = None
    start = size = number = 0
    for number, line in enumerate(text_lines(source), 1):
        if not head and not line.startswith(("LOCUS ", "ID   ")):
            if start and line.strip() and not line.startswith(" "):
                raise PossumError(
                    f"{source.name}, line {number}: expected an entry's first line; mend it"
                )
        elif not head:
            head, start, size = [line], number, 0
            most = _native.LONGEST_SEQUENCE if _SAYS_PROTEIN.match(line) else _LONGEST_ENTRY
        elif line.startswith("//"):
            yield _Entry(head, bytes(letters or b""), start)
            head, letters = [], None
        elif letters is None:
            head.append(line)
            size += len(line)
            letters = bytearray() if line.startswith(("ORIGIN", "SQ   ")) else None
        elif len(letters) <= most:  # keep only enough of a protein to show that it is too long
            letters += encode(line).translate(None, IGNORED)
        if size + len(letters or b"") > _LONGEST_ENTRY:
            raise PossumError(f"{source.name}, line {start}: an entry is over 1 GB; split it")
    if head:
        raise PossumError(
            f"{source.name}, line {number}: the last entry does not end in '//', "
            "so the file is truncated; download or copy it again"
        )


def _with_letters(record: Record, file: str) -> Record:
    """Return the record unchanged, or raise PossumError if it has no name or no sequence."""
    if not (record.name and record.letters):
        raise PossumError(
            f"{file}, line {record.line}: {record.name or 'the entry'} has no name or no sequence; "
            "download the full record"
        )
    return record


def read_whole_entries(source: Source, as_proteins: bool = False) -> Iterator[Record]:
    """Yield one record for each entry: a protein, or a contig whose features are ignored.

    With ``as_proteins``, every entry is taken for a protein.
    """
    for entry in _entries(source):
        is_protein = as_proteins or entry.is_protein()
        yield _with_letters(entry.whole() if is_protein else entry.contig(), source.name)


def contig_names(source: Source) -> list[str]:
    """Return each entry's name as a contig, which is the name that its genes refer to."""
    return [entry.contig().name for entry in _entries(source)]


def _protein_name(notes: dict[str, str]) -> str:
    """Return the name that a CDS with these qualifiers has in the annotation's protein file."""
    if rast := re.search(r"fig\|\S+", notes.get("db_xref", "")):
        return rast[0]
    # Before a genome is submitted, its maker's name stands before the ID, as in gnl|Prokka|ID.
    return re.sub(r"^gnl\|.*\||^\w+:", "", notes.get("protein_id", "")) or notes.get(
        "locus_tag", ""
    )


def _genes(entry: _Entry, file: str) -> Iterator[Record | CodingGene | str]:
    """Yield a record, a gene to translate, or only a name for each CDS of an entry.

    A CDS with a stated translation gives a ``Record``, and one without gives a ``CodingGene``. A
    pseudogene, or a CDS whose bases are not in the entry, gives its name.
    """
    from Bio.Seq import Seq

    contig, bases = entry.contig(), None
    for number, feature in enumerate((f for f in entry.features(file) if f.type == "CDS"), 1):
        notes = {key: " ".join(values) for key, values in feature.qualifiers.items()}
        name = _protein_name(notes) or f"{contig.name}_{number}"
        phase = {"2": 1, "3": 2}.get(notes.get("codon_start", ""), 0)
        gene = gene_at(contig.name, feature.location, phase)
        letters = notes.get("translation", "").encode()
        gene_name = notes.get("locus_tag") or notes.get("gene", "")
        product = notes.get("product", "")
        record = Record("_".join(name.split()), product, letters, entry.line, "", gene, gene_name)
        record = record._replace(transcript=notes.get("transcript_id", ""))
        # Bakta marks a gene that runs off its contig as pseudo too, but translates it.
        is_pseudo = "pseudogene" in notes or ("pseudo" in notes and not letters)
        if letters and not is_pseudo:
            has_stop_inside = b"*" in letters.rstrip(b"*")
            yield with_problems(record, *[Problem.STOP_INSIDE] * has_stop_inside)
        elif is_pseudo or gene is None or gene.span.end > len(contig.letters):
            yield record.name
        else:
            bases = bases or Seq(plain_bases(contig, file))
            code = notes.get("transl_table", "")
            ends = (feature.location.start, feature.location.end)
            is_cut = [not str(end).isdigit() for end in ends][
                :: -1 if gene.span.strand == "-" else 1
            ]
            start, stop = (
                End.PARTIAL if x else End.UNSTATED for x in (is_cut[0] or phase, is_cut[1])
            )
            recoded = recoded_on_genome(notes.get("transl_except", ""), gene)
            yield CodingGene(
                record,
                Codons.of(bytes(feature.extract(bases))[phase:], recoded),
                int(code) if code.isdecimal() else None,
                start is not End.PARTIAL,
                (start, stop),
                contig.name,
                is_mitochondrial(contig.name, contig.description),
            )


def read_entries_proteins(source: Source, reading: Reading) -> Iterator[Record]:
    """Yield a file's proteins: each protein entry as it is, and the genes of each DNA entry.

    Genes without a stated translation are translated and come last. Warns of genes that give no
    protein.
    """
    found, untranslated, coding = 0, [], []
    for entry in _entries(source):
        is_protein = entry.is_protein()
        for gene in (
            [_with_letters(entry.whole(), source.name)]
            if is_protein
            else _genes(entry, source.name)
        ):
            if isinstance(gene, Record):
                found += 1
                yield gene
            elif isinstance(gene, CodingGene):
                coding.append(gene)
            else:
                untranslated.append(gene)
    yield from translated(coding, source.name, reading)
    warn_of_untranslated(source.name, untranslated, found + len(coding))
