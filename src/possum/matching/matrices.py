"""Turns motif files and libraries into groups of PSSMs, and writes them in PoSSuM's format."""

import os
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError, counted, log, some_of
from possum.io.outputs import refuse_overwriting, text_output
from possum.io.sniff import Kind, kind_of
from possum.io.store import names_of
from possum.io.streams import PathLike, Paths, as_paths, files_in, open_source
from possum.library.cache import as_library
from possum.library.installed import library_path
from possum.library.stored import Library, StoredLibrary
from possum.matching.motifs import Motif, read_motifs
from possum.pssm.alphabets import BACKGROUND, DNA, PROTEIN, Alphabet
from possum.pssm.matrix import Pssm, rounded
from possum.pssm.substitutions import block_bits

SITES_OF_FREQUENCIES = 100
_FAMILY_KINDS = (Kind.LIBRARY, Kind.HMM, Kind.BINARY_HMM, Kind.STOCKHOLM, Kind.CLUSTAL, Kind.TAR)


class Scoring(NamedTuple):
    """Holds the settings that turn a motif into integer scores.

    ``pseudocount`` is the total added to each position's counts, and ``precision`` is the step to
    which scores are rounded.
    """

    pseudocount: float = 1.0
    precision: float = 0.01


class Group(NamedTuple):
    """Holds a family's PSSMs in the order in which their matches chain, or a single PSSM."""

    name: str
    pssms: list[Pssm]


def _alphabet(motif: Motif) -> tuple[Alphabet, list[int]]:
    """Return a motif's alphabet, and the motif's column for each letter of that alphabet."""
    letters = motif.letters.upper()
    for alphabet, spelled in ((PROTEIN, letters), (DNA, letters.replace("U", "T"))):
        is_whole = set(alphabet.letters) <= set(spelled) and len(set(spelled)) == len(spelled)
        if is_whole and set(spelled) <= set(alphabet.symbols):
            return alphabet, [spelled.index(letter) for letter in alphabet.letters]
    raise PossumError(
        f"{motif.where}: the matrix {motif.name} has the letters {letters}; "
        "give the 4 nucleotides or the 20 amino acids, each once"
    )


def _bits(motif: Motif, counts: NDArray[np.float64], pseudocount: float) -> NDArray[np.float64]:
    """Convert counts or frequencies to log-odds scores in bits, with pseudocounts."""
    if counts.min() < 0:
        raise PossumError(f"{motif.where}: the matrix {motif.name} has a negative count; mend it")
    # Frequencies would count as one site, and the pseudocount would be half of each position.
    if np.allclose(counts.sum(axis=1), 1, atol=0.05) and (counts % 1).any():
        counts = counts * SITES_OF_FREQUENCIES
    background = BACKGROUND if counts.shape[1] == len(BACKGROUND) else 1 / counts.shape[1]
    totals = counts.sum(axis=1, keepdims=True) + pseudocount
    return np.asarray(np.log2((counts + pseudocount * background) / totals / background))


def _pssm(motif: Motif, scoring: Scoring) -> Pssm:
    """Convert a motif to a PSSM of integer scores.

    Raises PossumError if the motif is empty, has wrong letters or a negative count, or has scores
    that are too large.
    """
    alphabet, order = _alphabet(motif)
    if not len(motif.values):
        raise PossumError(f"{motif.where}: the matrix {motif.name} is empty; mend or remove it")
    if isinstance(motif.values, list):
        numbers = [[alphabet.letters.find(letter) % 21 for letter in row] for row in motif.values]
        scores = block_bits(np.array(numbers, np.uint8))
    elif motif.kind == "counts":
        scores = _bits(motif, motif.values[:, order], scoring.pseudocount)
    else:
        scores = motif.values[:, order]
    unit = 1.0 if motif.kind == "integers" else scoring.precision
    if not np.abs(scores / unit).max(axis=1).sum() + len(scores) <= _native.WIDEST_RANGE:
        raise PossumError(
            f"{motif.where}: the scores of {motif.name} are too large; "
            "scale them down, or give a coarser --precision"
        )
    name = "_".join(motif.name.split())
    return Pssm(rounded(scores, unit), alphabet, name, motif.accession, motif.description, unit)


def _library_groups(library: StoredLibrary) -> list[Group]:
    """Return each family's blocks as a group. Families without any are skipped with a warning."""
    groups = []
    for number, family in enumerate(library):
        labels = {"accession": family.name, "description": family.description}
        pssms = enumerate(library.model(number).pssms(), 1)
        named = [replace(pssm, name=f"{family.name}.{n}", **labels) for n, pssm in pssms]  # type: ignore[arg-type]
        groups.append(Group(family.name, named))
    if names := [group.name for group in groups if not group.pssms]:
        log.warning("no usable block in %s: %s", counted(len(names), "family"), some_of(names))
    return [group for group in groups if group.pssms]


def _warn_of_unused(path: str, scoring: Scoring, has_counts: bool, has_fractions: bool) -> None:
    """Warn of each setting that is given, but that no matrix of a file needs."""
    uses = zip(Scoring._fields, scoring, Scoring(), (has_counts, has_fractions), strict=True)
    for name, value, usual, is_used in uses:
        if value != usual and not is_used:
            log.warning("%s: --%s has no effect on these matrices", path, name)


def _file_groups(path: str, scoring: Scoring) -> list[Group]:
    """Read the groups of one file of motifs or families. An ungrouped motif is its own group."""
    with open_source(path) as source:
        if kind_of(source.head) in _FAMILY_KINDS and os.path.isfile(path):
            _warn_of_unused(path, scoring, False, False)
            return _library_groups(as_library(path, seeds=True))
        motifs = read_motifs(source, os.path.basename(path).partition(".")[0] or "matrix")
    kinds = {motif.kind for motif in motifs if not isinstance(motif.values, list)}
    _warn_of_unused(path, scoring, "counts" in kinds, any(x.kind != "integers" for x in motifs))
    groups = []
    for _, members in groupby(motifs, lambda motif: motif.group or id(motif)):
        grouped = list(members)
        pssms, first = [_pssm(motif, scoring) for motif in grouped], grouped[0]
        shared = first.accession if len({m.accession for m in grouped}) == 1 and first.group else ""
        groups.append(Group((first.group or ("", ""))[1] or shared or pssms[0].name, pssms))
    return groups


def read_groups(given: Library | Paths, scoring: Scoring) -> list[Group]:
    """Read the groups of PSSMs in a library, in files, or in folders of files.

    Raises PossumError if ``scoring`` is out of range, or the files hold no matrix.
    """
    if not all(0 < value < np.inf for value in scoring):
        raise PossumError("--pseudocount and --precision must be over 0; give other values")
    if isinstance(given, Library):
        _warn_of_unused("the library", scoring, False, False)
        return _library_groups(as_library(given))
    paths = map(library_path, as_paths(given))
    files = [str(f) for p in paths for f in (files_in(p) if os.path.isdir(p) else [p])]
    if not (groups := [group for file in files for group in _file_groups(file, scoring)]):
        raise PossumError(f"{', '.join(as_paths(given))}: holds no matrix; check the path")
    return groups


def decimals(unit: float) -> int:
    """Return the number of decimal places that multiples of ``unit`` need, at most 12."""
    return len(f"{unit:.12f}".rstrip("0").partition(".")[2])


def _possum_text(pssm: Pssm) -> str:
    """Format one PSSM in PoSSuM's format."""
    labels = {"ID": pssm.name, "AC": pssm.accession, "DE": pssm.description}
    lines = [f"BEGIN {'INT' if pssm.unit == 1 else 'FLOAT'}"]
    lines += [f"{tag} {text.replace('#', '_')}" for tag, text in labels.items() if text]
    lines += [f"AP {pssm.alphabet.name.upper()}", f"LE {len(pssm)}"]
    digits = decimals(pssm.unit)
    lines += ["MA " + " ".join(f"{x:.{digits}f}" for x in row) for row in pssm.scores * pssm.unit]
    return "\n".join([*lines, "END\n"])


def convert(
    matrices: Library | Paths, output: PathLike, *, pseudocount: float = 1, precision: float = 0.01
) -> int:
    """Write matrices, or the blocks of a library's families, in PoSSuM's format.

    Args:
        matrices: A library, or files of motifs, HMMs or seed alignments.
        output: The file to write.
        pseudocount: The total that is added to each position of a matrix of counts.
        precision: The step to which a motif's scores are rounded.

    Returns:
        The number of matrices written.

    Raises:
        PossumError: If an argument is not over 0, an input cannot be read, or the output cannot be
            written.
    """
    refuse_overwriting(names_of(matrices), [output])
    with text_output(output) as file:
        groups = read_groups(matrices, Scoring(pseudocount, precision))
        for group in groups:
            if len(group.pssms) == 1 and group.name == group.pssms[0].name:
                file.write(_possum_text(group.pssms[0]))
            else:
                # The format gives a group no name, so the members' accession carries it.
                members = [replace(pssm, accession=group.name) for pssm in group.pssms]
                file.write(f"BEGIN GROUP\n{''.join(map(_possum_text, members))}END\n")
    return sum(len(group.pssms) for group in groups)


def require_alphabet(pssms: list[Pssm], alphabet: Alphabet, file: str) -> None:
    """Raise PossumError unless every PSSM has ``alphabet``, that of the sequences in ``file``."""
    if wrong := [pssm for pssm in pssms if pssm.alphabet is not alphabet]:
        raise PossumError(
            f"{file}: holds {alphabet.name} sequences, but {some_of([p.name for p in wrong], 3)} "
            f"is a {wrong[0].alphabet.name} matrix; give matrices and sequences of one kind"
        )
