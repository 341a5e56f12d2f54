"""Defines the protein and DNA alphabets, and the 16 residue classes that the chain scores."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.sequences.nucleotides import BASES
from possum.sequences.proteins import SYMBOLS

AMINO_ACIDS = SYMBOLS[:20]
BACKGROUND = np.array(_native.BACKGROUND)

CLASS_OF_CODE = np.array(_native.CLASS_OF_CODE, np.uint8)
CLASS_COUNT = 16


class Alphabet(NamedTuple):
    """Holds the letters that a PSSM scores, and maps a sequence's codes to them.

    ``letter_of_code`` has each code's place in ``letters``, or ``len(letters)`` for an ambiguous
    code.
    """

    name: str
    letters: str
    symbols: str  # the character of each code, ambiguous ones included
    letter_of_code: NDArray[np.uint8]


def _alphabet(name: str, letters: str, symbols: str, **synonyms: str) -> Alphabet:
    """Build an alphabet. ``synonyms`` maps further symbols to the letters that they score as."""
    letter_of_code = np.full(32, len(letters), np.uint8)
    for code, symbol in enumerate(symbols):
        if (letter := synonyms.get(symbol, symbol)) in letters:
            letter_of_code[code] = letters.index(letter)
    return Alphabet(name, letters, symbols, letter_of_code)


PROTEIN = _alphabet("protein", AMINO_ACIDS, SYMBOLS, U="C", O="K")
DNA = _alphabet("DNA", "ACGT", BASES)
