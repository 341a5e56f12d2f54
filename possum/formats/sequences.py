"""Reads FASTA, GenBank, EMBL and Swiss-Prot files as records, and the genes in genomes."""

import io
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from possum.errors import PossumError, counted, log, some_of
from possum.formats.fasta import Record, read_fasta
from possum.formats.sniff import Kind, kind_of, wrong_kind
from possum.formats.streams import Source, text_lines

IGNORED = b" \t\n\v\f0123456789"
BASES = "ACGTN"
_AMBIGUOUS_BASES = "NRYSWKMBDHVX-."
_ILLEGAL = 255
_BASE_OF = {**dict.fromkeys(_AMBIGUOUS_BASES, 4), "A": 0, "C": 1, "G": 2, "T": 3, "U": 3}
_BASE_CODES = bytes(_BASE_OF.get(chr(byte).upper(), _ILLEGAL) for byte in range(256))
_SHORTEST_TRAINED_GENOME = 100_000  # Prodigal's advice


def looks_like_dna(records: list[Record]) -> bool:
    letters = b"".join(r.letters[:5000] for r in records).translate(None, IGNORED + b"-.").upper()
    bases = sum(base in letters for base in b"ACGTUN")
    others = len(letters.translate(None, b"ACGTUN"))
    masked = len(letters) >= 4000 and others == 0  # a chromosome can start with nothing but N
    return masked or (len(letters) >= 12 and bases >= 3 and others <= len(letters) // 20)


def has_only_bases(records: list[Record]) -> bool:
    """Few proteins lack all of E, F, I, L, P and Q."""
    letters = b"".join(record.letters[:5000] for record in records)
    return bool(records) and _ILLEGAL not in letters.translate(_BASE_CODES, IGNORED)


def peek(records: Iterator[Record]) -> tuple[list[Record], Iterator[Record]]:
    """Enough of the first records to tell their alphabet, and then all records."""
    first: list[Record] = []
    for record in islice(records, 20):
        first.append(record)
        if len(record.letters) > 20_000:
            break
    return first, chain(first, records)


def digitize_bases(record: Record, file: str) -> bytes:
    codes = record.letters.translate(_BASE_CODES, IGNORED)
    if _ILLEGAL in codes:
        byte = record.letters.translate(None, IGNORED)[codes.index(_ILLEGAL)]
        line = record.line + 1 + record.letters.count(b"\n", 0, record.letters.index(byte))
        raise PossumError(
            f"{file}, line {line}: {record.name} holds {chr(byte)!a}, which is no nucleotide; "
            "remove it, or keep proteins and DNA in separate files"
        )
    return codes


def _entries(source: Source) -> Iterator[tuple[Any, int]]:
    """Biopython's record for each entry of a flat file, and the line where it starts."""
    from Bio import SeqIO

    lines: list[str] = []
    for number, line in enumerate(text_lines(source), 1):
        if lines or line.strip():
            lines.append(line)
        if not line.startswith("//"):
            continue
        start = number - len(lines) + 1
        is_protein = lines[0].rstrip().endswith("AA.")
        format = "genbank" if lines[0].startswith("LOCUS") else "swiss" if is_protein else "embl"
        try:
            with warnings.catch_warnings(action="ignore"):
                entry = SeqIO.read(io.StringIO("\n".join(lines) + "\n"), format)
        except Exception as error:  # Biopython raises nearly every kind
            reason = " ".join(str(error).split())[:200]
            raise PossumError(
                f"{source.name}, line {start}: cannot read the entry ({reason}); mend or remove it"
            ) from None
        yield entry, start
        lines = []
    if lines:
        raise PossumError(
            f"{source.name}, line {number}: the last entry does not end in '//', "
            "so the file is truncated; download or copy it again"
        )


def _whole(entry: Any, line: int, file: str) -> Record:
    if not entry.seq.defined:
        raise PossumError(
            f"{file}, line {line}: {entry.id} has no sequence; download the full record"
        )
    return Record(entry.id, entry.description, bytes(entry.seq), line)


def _translations(source: Source) -> Iterator[Record]:
    found, untranslated = 0, []
    for entry, line in _entries(source):
        if entry.annotations.get("molecule_type") == "protein":
            found += 1
            yield _whole(entry, line, source.name)
            continue
        genes = [feature.qualifiers for feature in entry.features if feature.type == "CDS"]
        for number, gene in enumerate(genes, 1):
            names = [*gene.get("protein_id", []), *gene.get("locus_tag", []), ""]
            name = "_".join(names[0].split()) or f"{entry.id}_{number}"
            if "translation" in gene:
                found += 1
                product = " ".join(gene.get("product", []))
                yield Record(name, product, gene["translation"][0].encode(), line)
            else:
                untranslated.append(name)
    if not found:
        raise PossumError(f"{source.name}: holds no translated CDS; add --call-genes")
    if untranslated:
        genes_text = counted(len(untranslated), "gene")
        log.warning(
            "%s: passing over %s with no translation: %s",
            source.name,
            genes_text,
            some_of(untranslated, 3),
        )


def read_records(source: Source, wanted: str, translated: bool = False) -> Iterator[Record]:
    """Each sequence. With ``translated``, a genome's flat file gives its CDS translations."""
    kind = kind_of(source.head)
    if kind in (Kind.FASTA, Kind.EMPTY):
        return read_fasta(source)
    if kind not in (Kind.GENBANK, Kind.EMBL):
        raise wrong_kind(source, wanted)
    if translated:
        return _translations(source)
    return (_whole(entry, line, source.name) for entry, line in _entries(source))


def called_genes(contigs: Iterator[Record], file: str) -> Iterator[Record]:
    """The proteins that Pyrodigal finds in one genome, named as Prodigal names them."""
    try:
        import pyrodigal
    except ImportError:
        raise PossumError("--call-genes needs Pyrodigal; run: pip install pyrodigal") from None
    spelling = BASES.encode().ljust(256)
    genome = [(c.name, c.line, digitize_bases(c, file).translate(spelling)) for c in contigs]
    is_short = sum(len(bases) for *_, bases in genome) < _SHORTEST_TRAINED_GENOME
    finder = pyrodigal.GeneFinder(meta=is_short)
    if not is_short:
        finder.train(*(bases for *_, bases in genome))
    for name, line, bases in genome:
        for number, gene in enumerate(finder.find_genes(bases), 1):
            place = f"# {gene.begin} # {gene.end} # {gene.strand}"
            yield Record(f"{name}_{number}", place, gene.translate().encode(), line)
