"""Translates a file's genes, and notes on each protein what is wrong with it."""

from collections.abc import Iterator, Sequence

from possum.errors import PossumError, counted, log, some_of
from possum.sequences.coding.coding_genes import CodingGene, End
from possum.sequences.coding.codons import ATG, UNKNOWN_CODON, residues_of, starts_of
from possum.sequences.coding.genetic_codes import MITOCHONDRIAL_CODES, Choice, likely_codes
from possum.sequences.coding.problems import Problem, with_problems
from possum.sequences.fasta import Record
from possum.sequences.reading import GENETIC_CODES, Reading

# Unmarked partial genes count as normal in a file that reaches all three of these limits.
_FEWEST_GENES, _FEWEST_PARTIAL, _LOWEST_PARTIAL_SHARE = 100, 5, 1 / 200
_MASKED = b"X" * 20  # shorter runs come from single ambiguous bases


def _letters(gene: CodingGene, code: int, has_start: bool) -> bytes:
    """Return a gene's protein in this genetic code, with recoded residues and no final stop.

    With ``has_start``, any start codon in first place is read as methionine.
    """
    codons = gene.codons.whole
    letters = codons.translate(residues_of(code)).removesuffix(b"*")
    if has_start and letters and codons[0] in starts_of(code):
        letters = b"M" + letters[1:]
    for place, residue in gene.codons.recoded.items():
        if place < len(letters):
            is_final_stop = residue == "*" and place == len(letters) - 1
            replacement = b"" if is_final_stop else residue.encode()
            letters = letters[:place] + replacement + letters[place + 1 :]
    return letters


def _missing_ends(gene: CodingGene, choice: Choice, needs_atg: bool) -> dict[Problem, End]:
    """Return the problems at a gene's ends, each with what the file leads one to expect there.

    An end that is known to be partial has no problem.
    """
    codons, (start, end), missing = gene.codons, gene.ends, {}
    if not (gene.has_start and codons.has_start) or (
        needs_atg and codons.whole[:1] not in (ATG, UNKNOWN_CODON)
    ):
        missing[Problem.NO_START] = start
    # In animals' mitochondria, the poly-A tail completes many a stop codon.
    if not codons.ends_in_stop(choice.code) and not choice.is_mitochondrial:
        missing[Problem.LENGTH if codons.spare_bases else Problem.NO_STOP] = end
    return {problem: said for problem, said in missing.items() if said is not End.PARTIAL}


def _are_ordinary(genes: Sequence[CodingGene], missing: Sequence[dict[Problem, End]]) -> bool:
    """Tell whether genes that lack an end without being marked as partial are normal in this file.

    Some annotations have many partial genes, and mark none. Some files of coding sequences leave
    every stop codon out. If most genes lack their start, the cause is more likely a fault.
    """
    partial = sum(End.UNSTATED in own.values() for own in missing)
    if 2 * partial <= len(genes):
        is_many = partial >= max(_FEWEST_PARTIAL, _LOWEST_PARTIAL_SHARE * len(genes))
        return is_many and len(genes) >= _FEWEST_GENES
    pairs = zip(genes, missing, strict=True)
    without_stop = sum([*own] == [Problem.NO_STOP] and not g.codons.following for g, own in pairs)
    return 2 * without_stop > len(genes)


def _choices(
    genes: Sequence[CodingGene], file: str, reading: Reading, is_eukaryote: bool
) -> Iterator[Choice]:
    """Yield each gene's genetic code: the user's, else the file's, else the likely one.

    Raises PossumError if a stated code is unknown.
    """
    unstated = [] if reading.genetic_code else [gene for gene in genes if not gene.code]
    likely = unstated and likely_codes(unstated, file, reading.mitochondrial_code, is_eukaryote)
    for gene in genes:
        code = reading.mitochondrial_code if gene.is_mitochondrial else None
        if not (code := code or reading.genetic_code or gene.code) and likely:
            yield likely[gene.contig]
        elif code and code in GENETIC_CODES:
            yield Choice(code, gene.is_mitochondrial)
        else:
            raise PossumError(
                f"{file}, line {gene.record.line}: {gene.record.name} has the unknown genetic "
                f"code {code}; give --genetic-code"
            )


def _depends_on_the_guess(gene: CodingGene) -> bool:
    """Tell whether a gene's protein differs between the mitochondrial genetic codes."""
    inner = gene.codons.whole[:-1]
    return len({inner.translate(residues_of(code)) for code in MITOCHONDRIAL_CODES}) > 1


def translated(
    genes: Sequence[CodingGene], file: str, reading: Reading, is_eukaryote: bool = False
) -> Iterator[Record]:
    """Yield the proteins of all of a file's genes, each with its problems.

    The nuclear genes of a eukaryote start at ATG alone, unless a code is stated.
    """
    choices = list(_choices(genes, file, reading, is_eukaryote))
    need_atg = [
        is_eukaryote and not (gene.code or reading.genetic_code or choice.is_mitochondrial)
        for gene, choice in zip(genes, choices, strict=True)
    ]
    missing = list(map(_missing_ends, genes, choices, need_atg))
    are_ordinary, unflagged = _are_ordinary(genes, missing), 0
    for gene, choice, ends, needs_atg in zip(genes, choices, missing, need_atg, strict=True):
        letters = _letters(gene, choice.code, gene.has_start and not needs_atg)
        problems = [Problem.STOP_INSIDE] if b"*" in letters else []
        if _MASKED in letters:
            problems.append(Problem.MASKED)
        if choice.is_guessed and _depends_on_the_guess(gene):
            problems.append(Problem.GUESSED_CODE)
        if are_ordinary and not problems and End.WHOLE not in ends.values():
            unflagged += bool(ends)
        else:
            problems += ends
        yield with_problems(gene.record._replace(letters=letters), *problems)
    if unflagged:
        log.info(
            "%s: counting %s without a start or a stop codon as partial, since they are common",
            file,
            counted(unflagged, "gene"),
        )


def warn_of_untranslated(file: str, names: Sequence[str], found: int) -> None:
    """Warn of the genes in ``names``, which gave no protein, and also if ``found`` is 0."""
    if names:
        log.warning(
            "%s: skipping %s with no translation, such as pseudogenes: %s",
            file,
            counted(len(names), "gene"),
            some_of(names, 3),
        )
    if not found:
        log.warning("%s: holds no gene, so it has no hits; --call-genes would find them", file)
