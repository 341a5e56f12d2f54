"""Finds the genes of a prokaryote's genome with Pyrodigal."""

from collections.abc import Iterable, Iterator
from typing import Any

from possum.errors import PossumError, log
from possum.sequences.coding.codons import USUAL_CODE
from possum.sequences.coding.genetic_codes import MYCOPLASMA_CODE
from possum.sequences.fasta import Record
from possum.sequences.genes import Gene, Piece
from possum.sequences.nucleotides import plain_bases
from possum.sequences.reading import Reading

_SHORTEST_TRAINED_GENOME, _SHORTEST_TRAINABLE = 100_000, 20_000  # Prodigal's advice, and its limit
# Code 4 wins if its genes cover this much of the genome, and this much more than code 11's.
_LOWEST_DENSITY, _DENSITY_GAIN = 0.7, 0.05
_PROKARYOTIC_DENSITY = 0.65  # most have 85 to 90%, and one full of pseudogenes about 70%


def _call_for_metagenome(genome: list[bytes], code: int | None, file: str) -> list[Any]:
    """Return Pyrodigal's genes for each contig, found with its ready-made metagenomic models.

    Raises PossumError if no model has the genetic code ``code``.
    """
    import pyrodigal

    bins = [
        model
        for model in pyrodigal.METAGENOMIC_BINS
        if code in (None, model.training_info.translation_table)
    ]
    if not bins:
        raise PossumError(
            f"{file}: genetic code {code} needs one genome of 20 kb or more, and no --meta"
        )
    log.info("%s: calling genes as in a metagenome, with genetic code %s", file, code or "11 or 4")
    finder = pyrodigal.GeneFinder(meta=True, metagenomic_bins=pyrodigal.MetagenomicBins(bins))
    return [*map(finder.find_genes, genome)]


def _call_for_genome(genome: list[bytes], code: int | None, file: str) -> list[Any]:
    """Return Pyrodigal's genes for each contig, found after training on the whole genome.

    Without ``code``, genetic code 11 is used, unless code 4 gives a clearly higher coding density.
    """
    import pyrodigal

    def call(table: int) -> tuple[float, list[Any]]:
        """Train and call with one genetic code, and return the coding density and the genes."""
        finder = pyrodigal.GeneFinder()
        finder.train(*genome, translation_table=table)
        found = [*map(finder.find_genes, genome)]
        coding = sum(gene.end - gene.begin + 1 for genes in found for gene in genes)
        return coding / sum(map(len, genome)), found

    density, found = call(code or USUAL_CODE)
    if not code and density < 1 - 2 * _DENSITY_GAIN:
        other_density, other = call(MYCOPLASMA_CODE)
        if other_density > max(_LOWEST_DENSITY, density + _DENSITY_GAIN):
            code, density, found = MYCOPLASMA_CODE, other_density, other
    log.info(
        "%s: calling genes with genetic code %d, at a coding density of %.0f%%",
        file,
        code or USUAL_CODE,
        100 * density,
    )
    return found


def _warn_if_not_prokaryotic(genome: list[bytes], found: list[Any], file: str) -> None:
    """Warn if the called genes cover too little of the genome for a prokaryote."""
    bases = sum(len(contig) - contig.count(b"N") for contig in genome)
    coding = sum(gene.end - gene.begin + 1 for genes in found for gene in genes)
    if bases >= _SHORTEST_TRAINABLE and coding < _PROKARYOTIC_DENSITY * bases:
        log.warning(
            "%s: genes cover only %.0f%% of it, so it does not look prokaryotic; --call-genes "
            "knows no introns, so give a eukaryote's own annotation",
            file,
            100 * coding / bases,
        )


def called_genes(contigs: Iterable[Record], file: str, reading: Reading) -> Iterator[Record]:
    """Yield the proteins that Pyrodigal finds in one genome, named as Prodigal names them.

    A genome that is too short to train on is treated as a metagenome. Raises PossumError if
    Pyrodigal is not installed.
    """
    try:
        import pyrodigal  # noqa: F401
    except ImportError:
        raise PossumError("--call-genes needs Pyrodigal; run: pip install pyrodigal") from None
    records = [contig._replace(letters=plain_bases(contig, file)) for contig in contigs]
    genome, code = [record.letters for record in records], reading.genetic_code
    has_models = code in (None, USUAL_CODE, MYCOPLASMA_CODE)
    shortest = _SHORTEST_TRAINED_GENOME if has_models else _SHORTEST_TRAINABLE
    is_trained = not reading.meta and sum(map(len, genome)) >= shortest
    found = (_call_for_genome if is_trained else _call_for_metagenome)(genome, code, file)
    _warn_if_not_prokaryotic(genome, found, file)
    for contig, genes in zip(records, found, strict=True):
        for number, gene in enumerate(genes, 1):
            piece = Piece(gene.begin, gene.end, "-" if gene.strand < 0 else "+")
            partial = f"partial={gene.partial_begin:d}{gene.partial_end:d}"
            yield Record(
                f"{contig.name}_{number}",
                f"# {gene.begin} # {gene.end} # {gene.strand}" + f" # {partial}" * ("1" in partial),
                gene.translate().encode(),
                contig.line,
                gene=Gene(contig.name, (piece,)),
                calling_notes=f"{partial};transl_table={gene.translation_table}",
            )
