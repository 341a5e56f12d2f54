"""Finds the DNA that belongs to a GFF or GTF file which has none of its own."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from possum.io.streams import OPENERS_BY_SUFFIX, open_source
from possum.io.text import decode, text_stream
from possum.progress import tracked
from possum.samples.file_formats import FileFormat, Recogniser, genome_name, stem_of
from possum.samples.sample_file import SampleFile
from possum.sequences.gff_genomes import short_name

_COMPRESSIONS = ("", *OPENERS_BY_SUFFIX)


def known_bases(path: str) -> tuple[int, int]:
    """Return how many letters of a FASTA file are not N, and how many letters it has in all."""
    unknown = letters = 0
    with open_source(path) as source:
        for chunk in text_stream(source):
            text = re.sub(rb">.*", b"", chunk)
            unknown += text.count(b"N") + text.count(b"n")
            letters += len(text) - text.count(b"\n")
    return letters - unknown, letters


def _has_first_contig(genome: str, features: str, recogniser: Recogniser) -> bool:
    """Tell whether the FASTA file ``genome`` has the contig of the first row of ``features``."""
    contig = short_name(recogniser.first_contig(features))
    if contig and short_name(recogniser.first_contig(genome)) == contig:
        return True
    with open_source(genome) as source:
        names = (name for chunk in text_stream(source) for name in re.findall(rb">(\S+)", chunk))
        return any(short_name(decode(name)) == contig for name in names)


def _best_genome(features: str, files: Sequence[str], recogniser: Recogniser) -> str | None:
    """Return the file among ``files`` that best serves as the DNA of ``features``, or None.

    Of several, the least masked one that has the first feature's contig is taken. A file that looks
    like genes or transcripts serves only if the features lie on those. If no file has the contig,
    the first DNA file is taken.
    """
    nucleotides = [
        file
        for file in files
        if recogniser.file_format(file) in (FileFormat.DNA, FileFormat.CODING, FileFormat.OTHER)
    ]
    dna = [file for file in nucleotides if recogniser.file_format(file) is FileFormat.DNA]
    if len(dna) == 1 == len(nucleotides):
        return dna[0]
    for candidates in (dna, [file for file in nucleotides if file not in dna]):
        if fitting := [
            file for file in candidates if _has_first_contig(file, features, recogniser)
        ]:
            return max(fitting, key=known_bases) if fitting[1:] else fitting[0]
    return dna[0] if dna else None


def genome_beside(path: str, recogniser: Recogniser) -> str | None:
    """Return the DNA file with a GFF file's name and folder but a FASTA suffix, or None."""
    if not recogniser.is_gff(path):
        return None
    stem = os.path.join(os.path.dirname(path), stem_of(path))
    suffixes = (".fna", ".fa", ".fasta", ".fas")
    beside = (stem + suffix + compression for suffix in suffixes for compression in _COMPRESSIONS)
    return _best_genome(path, [*filter(os.path.isfile, beside)], recogniser)


def without_release(name: str) -> str:
    """Return a name without the release number and the part, as in ``.110.chromosome.1``.

    Ensembl adds these to the name of a GFF file, but not to that of its DNA.
    """
    return re.sub(r"\.\d+(\.(abinitio|chr_patch\w+|(chromosome|primary_assembly)\..+))?$", "", name)


def with_genomes(
    files: Sequence[str], recogniser: Recogniser, calls_genes: bool = False
) -> list[SampleFile]:
    """Return a sample for each file, and pair each GFF file that has no sequences with its DNA.

    A DNA file that is paired is not a sample of its own. With ``calls_genes``, a GFF file without
    genes is not paired, so that its DNA stays a sample.
    """
    bare = [
        file for file in tracked("looking at the files", files) if recogniser.lacks_sequences(file)
    ]
    by_name, by_place, by_folder = (defaultdict[object, list[str]](list) for _ in range(3))
    for file in set(files).difference(bare) if bare else ():
        folder, name = os.path.dirname(file), genome_name(file)
        by_place[folder, name].append(file)
        if recogniser.file_format(file) is FileFormat.DNA:
            by_name[name].append(file)
            by_folder[folder].append(file)
    genomes = [file for own in by_folder.values() for file in own]
    with_genes = [file for file in bare if recogniser.file_format(file) is FileFormat.FEATURES]
    names_in = Counter(
        folder for folder, _ in {(os.path.dirname(f), genome_name(f)) for f in with_genes}
    )

    def has_proteins(file: str) -> bool:
        """Tell whether the file's folder has a file of proteins with the same genome name."""
        name = genome_name(file)
        return bool(name) and FileFormat.PROTEINS in map(
            recogniser.file_format, by_place[os.path.dirname(file), name]
        )

    def genome_of(file: str) -> str | None:
        """Return the DNA file for a GFF file: one with its name, or the only candidate, or None."""
        folder, name = os.path.dirname(file), genome_name(file)
        has_genes = recogniser.file_format(file) is FileFormat.FEATURES
        if calls_genes and not has_genes:
            return None
        for each in (name, without_release(name)):
            if near := _best_genome(file, sorted(by_place[folder, each]), recogniser):
                return near
            if each and len(by_name[each]) == 1:
                return by_name[each][0]
        if beside := genome_beside(file, recogniser):
            return beside
        if has_proteins(file) and all(map(has_proteins, by_folder[folder] or genomes[:2])):
            return None  # the DNA is another genome's
        if len(genomes) == 1 and (names_in.total() == 1 if has_genes else len(files) == 2):
            return genomes[0]
        # Several files in a folder are one genome only if they have one name, as masked copies do.
        is_only_genome = len({*map(genome_name, by_folder[folder])}) == names_in[folder] == 1
        return (
            _best_genome(file, sorted(by_folder[folder]), recogniser)
            if has_genes and is_only_genome
            else None
        )

    pairs = {file: genome_of(file) for file in bare}
    taken = set(pairs.values())
    return [SampleFile(file, pairs.get(file)) for file in files if file not in taken]
