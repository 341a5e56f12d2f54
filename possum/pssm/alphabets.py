"""The amino acids, and the 16 classes that the cascade's chain scores."""

import numpy as np

from possum import _native
from possum.formats.proteins import SYMBOLS

AMINO_ACIDS = SYMBOLS[:20]
BACKGROUND = np.array(_native.BACKGROUND)

# Sixteen scores fit one byte shuffle. These four merges lose the least.
CLASSES = ("A", "CU", "D", "E", "FY", "G", "H", "IV", "KRO", "LM", "N", "P", "Q", "S", "T", "W")

CLASS_OF_CODE = np.full(32, _native.NO_CLASS, np.uint8)
for _number, _letters in enumerate(CLASSES):
    CLASS_OF_CODE[[SYMBOLS.index(letter) for letter in _letters]] = _number

# HMMER rewards these, and no class stands for them.
UNCLASSED_CODES = [SYMBOLS.index(letter) for letter in "BJZ"]
