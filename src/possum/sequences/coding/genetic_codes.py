"""Finds the genetic code of genes whose file states none, from the stops inside them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from possum.errors import counted, log, some_of
from possum.sequences.coding.coding_genes import CodingGene, End
from possum.sequences.coding.codons import TGA, USUAL_CODE, codons_of, residues_of

MYCOPLASMA_CODE = 4
MITOCHONDRIAL_CODES = _VERTEBRATE, _YEAST, _MOLD, _INVERTEBRATE = 2, 3, 4, 5
# One for each choice of stop codons that are read as residues: none, TGA, TAG, and TAA with TAG.
_CANDIDATES = (USUAL_CODE, MYCOPLASMA_CODE, 15, 6)
_LOWEST_SHARE = 1 / 3  # of the genes, that another code has to make whole
_FEWEST_CODONS = 3  # one or two stops may be mutations
_ANIMAL_CODONS = 6000  # an animal's mitochondrion has fewer
_AGA, _AGG = codons_of(b"AGAAGG")


class Choice(NamedTuple):
    """Holds the genetic code that was chosen for a gene or a contig."""

    code: int
    is_mitochondrial: bool = False
    is_guessed: bool = False  # among codes that have the same stops but other residues


def _is_whole(gene: CodingGene, code: int) -> bool:
    """Tell whether a gene, in this genetic code, has its expected ends and no stop inside."""
    codons, (start, end) = gene.codons, gene.ends
    return (
        not codons.has_stop_inside(code)
        and (codons.has_start or start is End.PARTIAL)
        and (codons.ends_in_stop(code) or end is End.PARTIAL or not _may_show_stop(gene))
    )


def _may_show_stop(gene: CodingGene) -> bool:
    """Tell whether a gene's bases can show if it ends in a stop codon.

    Many files of coding sequences leave the stop codon out, so its absence there tells nothing.
    """
    codons = gene.codons
    return bool(codons.following or codons.spare_bases) or codons.ends_in_stop(USUAL_CODE)


def _clearly_better(genes: Sequence[CodingGene], usual: int, is_whole_file: bool) -> int:
    """Return a genetic code that makes many more genes whole than ``usual``, or else ``usual``."""
    are_whole = [_is_whole(gene, usual) for gene in genes]
    best, lead = usual, _LOWEST_SHARE * len(genes)
    for code in _CANDIDATES if are_whole.count(False) > lead else ():
        now = [_is_whole(gene, code) for gene in genes]
        mended = [g for g, old, new in zip(genes, are_whole, now, strict=True) if new and not old]
        inner = b"".join(gene.codons.whole[:-1] for gene in mended)
        stops = inner.translate(residues_of(USUAL_CODE)).count(b"*")
        is_enough = stops >= _FEWEST_CODONS or (is_whole_file and len(mended) > 1)
        if (gain := sum(now) - sum(are_whole)) > lead and (is_enough or code == USUAL_CODE):
            best, lead = code, gain
    return best


def _has_tga_for_tryptophan(genes: Sequence[CodingGene]) -> bool:
    """Tell whether a mitochondrion's genes read TGA as tryptophan.

    The mitochondria of plants do not, because they have the standard code.
    """
    codons = (gene.codons for gene in genes)
    mended = sum(TGA in c.whole[:-1] and not c.has_stop_inside(_MOLD) for c in codons)
    return mended > _LOWEST_SHARE * len(genes)


def _mitochondrial(genes: Sequence[CodingGene], stated: int | None) -> Choice:
    """Return the ``stated`` genetic code for a mitochondrion's genes, or else a guess from them."""
    inner = b"".join(gene.codons.whole[:-1] for gene in genes)
    if stated:
        return Choice(stated, True)
    if _AGA not in inner and _AGG not in inner:  # which are stops in vertebrates
        return Choice(_VERTEBRATE, True, True)
    return Choice(_INVERTEBRATE if len(inner) < _ANIMAL_CODONS else _MOLD, True, True)


def likely_codes(
    genes: Sequence[CodingGene], file: str, mitochondrial_code: int | None, is_eukaryote: bool
) -> dict[str, Choice]:
    """Return the likely genetic code of each contig by its name, and log the choice.

    The whole file decides first, because one gene is weak evidence. A contig then gets another code
    only where its own genes clearly ask for it.
    """
    by_contig = defaultdict(list)
    for gene in genes:
        by_contig[gene.contig].append(gene)
    nuclear = [gene for gene in genes if not gene.is_mitochondrial]
    usual, choices = _clearly_better(nuclear, USUAL_CODE, is_whole_file=True), {}
    for contig, own in by_contig.items():
        code = _clearly_better(own, usual, is_whole_file=False)
        if own[0].is_mitochondrial:
            has_own_code = bool(mitochondrial_code) or _has_tga_for_tryptophan(own)
        else:  # a mitochondrion that its name does not give away
            has_own_code = is_eukaryote and code == _MOLD and code != usual
        choices[contig] = _mitochondrial(own, mitochondrial_code) if has_own_code else Choice(code)
    others = [f"{contig} with code {c.code}" for contig, c in choices.items() if c.code != usual]
    exceptions = f", but {counted(len(others), 'contig')} otherwise: {some_of(others, 3)}"
    log.info("%s: translating with genetic code %d%s", file, usual, exceptions if others else "")
    return choices
