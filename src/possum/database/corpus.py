"""Prepares an index for searching with PSSMs, and provides background letter frequencies."""

import math
import os
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from possum import _native
from possum.database.index import StoredIndex
from possum.database.suffixes import read_suffixes
from possum.errors import PossumError
from possum.io.streams import PathLike
from possum.io.tabular import number_in, read_table
from possum.pssm.alphabets import BACKGROUND, DNA, Alphabet
from possum.pssm.matrix import Frequencies, Pssm
from possum.simd import instruction_set

ALGORITHMS = ("auto", "simple", "lookahead", "scan", "esa", "reduced", "words")
MATCHES_AT_A_TIME = 1_000_000


class Corpus:
    """Presents an index as one text, with the algorithm by which PSSMs search it.

    ``is_indexed`` says whether a suffix array is loaded. Raises PossumError if the algorithm is
    unknown, or needs a suffix array that the index lacks.
    """

    def __init__(self, index: StoredIndex, algorithm: str = "auto") -> None:
        if algorithm not in ALGORITHMS:
            raise PossumError(f"no algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
        self.index, alphabet = index, index.alphabet
        with index.store.reading():
            self._native = _native.Corpus(
                index.codes, index.starts, alphabet.letter_of_code, len(alphabet.letters)
            )
        kind = "reduced" if algorithm == "reduced" else "esa"
        # The scan beats the suffix array on proteins, and needs none of its tables read.
        self.is_indexed = algorithm in ("esa", "reduced", "words") or (
            algorithm == "auto" and alphabet is DNA and kind in index.suffix_arrays
        )
        if self.is_indexed:
            if kind not in index.suffix_arrays:
                raise PossumError(
                    f"{index.store.name}: --algorithm {algorithm} needs a suffix array; "
                    f"search an index made by possum index --esa"
                    f"{'' if kind == 'esa' else ' --reduced 10'}"
                )
            read_suffixes(index.store, kind, self._native, alphabet)
        self._algorithm = "esa" if algorithm == "reduced" else algorithm
        self._isa = instruction_set()

    def matcher(self, pssms: Sequence[Pssm], thresholds: Sequence[int]) -> _native.Matcher:
        """Return a native matcher that finds where each PSSM scores at least its threshold."""
        scores = [pssm.scores for pssm in pssms]
        with self.index.store.reading():
            return _native.Matcher(self._isa, self._algorithm, self._native, scores, thresholds)

    def runs(self, sequences: range, matches_per_residue: float) -> list[range]:
        """Split ``sequences`` into runs whose expected matches fit in memory."""
        starts = self.index.starts[sequences.start : sequences.stop + 1]
        pieces = math.ceil((starts[-1] - starts[0]) * matches_per_residue / MATCHES_AT_A_TIME)
        cuts = np.searchsorted(starts, np.linspace(starts[0], starts[-1], pieces + 1)[1:-1])
        borders = [sequences.start, *(cuts + sequences.start).tolist(), sequences.stop]
        return [range(a, b) for a, b in pairwise(borders) if a < b]


def letter_counts(index: StoredIndex) -> Frequencies:
    """Count each unambiguous letter in all records, duplicates included."""
    counts = _native.count_codes(index.codes)
    copies = np.diff(index.record_starts)
    for sequence in np.flatnonzero(copies > 1).tolist():
        codes = index.codes[index.starts[sequence] : index.starts[sequence + 1]]
        counts += _native.count_codes(codes) * (copies[sequence] - 1)
    size = len(index.alphabet.letters)
    return np.bincount(index.alphabet.letter_of_code, counts, size)[:size].astype(np.float64)


def read_background(path: PathLike, alphabet: Alphabet) -> Frequencies:
    """Read a file with a letter and its frequency in each row, and scale them to sum to 1.

    Longer words, as in MEME's files, are skipped. Raises PossumError unless every letter of the
    alphabet, and no other, has a frequency over 0.
    """
    frequencies = np.zeros(len(alphabet.letters))
    for where, (word, *rest) in read_table(path, "letter frequencies"):
        letter = "T" if alphabet is DNA and word.upper() == "U" else word.upper()
        if len(letter) == 1:
            if letter not in alphabet.letters:
                raise PossumError(f"{where}: {word} is no {alphabet.name} letter; remove the line")
            value = number_in(rest[0] if rest else "", where, "letter's frequency")
            frequencies[alphabet.letters.index(letter)] = value
    if frequencies.min() <= 0:
        letter = alphabet.letters[frequencies.argmin()]
        raise PossumError(f"{os.fspath(path)}: {letter} has no frequency over 0; give it one")
    return np.asarray(frequencies / frequencies.sum())


def named_background(given: PathLike, alphabet: Alphabet) -> Frequencies:
    """Return the letter frequencies for ``uniform``, ``hmmer`` or the path of a file.

    For DNA, ``hmmer`` is uniform too.
    """
    if given == "hmmer" and alphabet is not DNA:
        return np.asarray(BACKGROUND / BACKGROUND.sum())
    if given in ("uniform", "hmmer"):
        return np.full(len(alphabet.letters), 1 / len(alphabet.letters))
    return read_background(given, alphabet)


def background_of(given: PathLike, index: StoredIndex) -> Frequencies:
    """Return the index's own letter frequencies for ``database``, or else the named background."""
    if given != "database":
        return named_background(given, index.alphabet)
    counts = np.maximum(letter_counts(index), 1)  # so that no letter is impossible
    return np.asarray(counts / counts.sum())
