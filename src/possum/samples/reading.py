"""Reads a sample's proteins from the file that was chosen for it."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from possum.errors import some_of
from possum.io.sniff import Kind, kind_of
from possum.io.streams import Source, open_source
from possum.samples.file_formats import FileFormat, first_records
from possum.samples.sample_file import SampleFile
from possum.sequences.batches import ProteinBatch, read_batches
from possum.sequences.coding.coding_fasta import SAYS_PSEUDO
from possum.sequences.coding.coding_genes import Codons
from possum.sequences.coding.codons import USUAL_CODE, residues_of
from possum.sequences.coding.other_files import warn_of_other_proteins
from possum.sequences.files import read_records
from possum.sequences.frames.reads import frames_of_reads
from possum.sequences.frames.translation import frames_of_records
from possum.sequences.nucleotides import plain_bases
from possum.sequences.proteins import digitize
from possum.sequences.reading import Reading

_PROBES = 20  # genes from the start of a file of coding sequences, which stand for all of it


def _probes(path: str) -> dict[bytes, str]:
    """Translate the first genes of a file of coding sequences, and return their names by protein.

    A protein is given in residue codes, without its first residue. Partial genes and pseudogenes
    are left out.
    """
    probes = {}
    with open_source(path) as source:
        for record in first_records(source)[:_PROBES]:
            codons = Codons.of(plain_bases(record, path), {})
            is_whole = codons.has_start and codons.ends_in_stop(USUAL_CODE)
            letters = codons.whole[1:-1].translate(residues_of(USUAL_CODE))
            if is_whole and b"*" not in letters and not SAYS_PSEUDO.search(record.description):
                probes[digitize(record._replace(letters=letters), path)] = record.name
    return probes


def batches_in(
    source: Source, sample: SampleFile, reading: Reading, threads: int, others: list[str]
) -> Iterator[ProteinBatch]:
    """Yield a sample's proteins, or its open reading frames if it has reads or the flag asks."""
    with ExitStack() as stack:
        if reading.reads or sample.mate or kind_of(source.head) is Kind.FASTQ:
            mate = stack.enter_context(open_source(sample.mate)) if sample.mate else None
            yield from frames_of_reads(source, mate, reading)
        elif reading.six_frames:
            contigs = read_records(source, "DNA", genome=sample.genome)
            yield from frames_of_records(contigs, source.name, reading)
        else:
            yield from read_batches(source, reading, threads, sample.genome, others)


def read_sample(sample: SampleFile, reading: Reading, threads: int) -> Iterator[ProteinBatch]:
    """Yield a sample's proteins in batches.

    Warn if one of the genome's files that were not chosen has different proteins.
    """
    format_of = sample.recogniser.file_format
    if reading.call_missing_genes and format_of(sample.path) in (
        FileFormat.DNA,
        FileFormat.NO_GENES,
    ):
        reading = replace(reading, call_genes=True, cds=False, protein=False)
    unfound = {
        path: _probes(path) for path in sample.others if format_of(path) is FileFormat.CODING
    }
    sizes = {path: len(probes) for path, probes in unfound.items()}
    checked_in_full = [path for path in sample.others if path not in unfound]
    with open_source(sample.path) as source:
        for batch in batches_in(source, sample, reading, threads, checked_in_full):
            for path, probes in unfound.items():
                unfound[path] = {x: name for x, name in probes.items() if x not in batch.codes}
            yield batch
    for path, probes in unfound.items():
        if 4 * len(probes) > sizes[path]:  # a few may be pseudogenes, or edited
            warn_of_other_proteins(path, sample.path, some_of([*probes.values()], 3))
