"""Builds, stores and loads enhanced suffix arrays of an index, in parts that each fit in memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.io.store import Store, StoreWriter
from possum.pssm.alphabets import AMINO_ACIDS, PROTEIN, Alphabet

PART_RESIDUES = 1 << 26
USUAL_GROUPS = 10
_RESIDUES_PER_WORD = 8  # at least, which keeps the word table under half a byte a residue
_TABLES = {"suf": np.int32, "lcp": np.uint8, "skp": np.int32, "words": np.int32}


def reduced_groups(count: int) -> list[str]:
    """Return ``count`` groups of similar amino acids. Raises PossumError unless it is 2 to 19."""
    from possum.pssm.substitutions import residue_groups

    if not 2 <= count < len(AMINO_ACIDS):
        raise PossumError(f"cannot reduce the amino acids to {count} groups; give 2 to 19")
    return residue_groups(count)


def _group_of_code(alphabet: Alphabet, groups: list[str]) -> NDArray[np.uint8]:
    """Return the number of each code's group, or ``len(groups)`` for an ambiguous code."""
    numbers = {letter: number for number, group in enumerate(groups) for letter in group}
    by_letter = [*(numbers[letter] for letter in alphabet.letters), len(groups)]
    return np.array(by_letter, np.uint8)[alphabet.letter_of_code]


def enhanced_suffix_array(
    letters: NDArray[np.uint8], size: int
) -> tuple[dict[str, NDArray[Any]], int]:
    """Build a text's suffix tables, and return them by name with the word table's word length.

    Letters from ``size`` up are ambiguous. native/matching/suffixes.hpp describes the tables.
    """
    from pydivsufsort import divsufsort

    # divsufsort puts a shorter suffix first, so the sentinel that sorts last is spelled out.
    text = np.append(letters, np.uint8(size + 1))
    suf = divsufsort(text).astype(np.int32, copy=False)
    length = 1
    while size ** (length + 1) * _RESIDUES_PER_WORD <= len(text):
        length += 1
    tables = (suf, *_native.suffix_tables(text, suf, size, length))
    return dict(zip(_TABLES, tables, strict=True)), length


def write_suffixes(
    store: StoreWriter, kind: str, codes: NDArray[np.uint8], alphabet: Alphabet, groups: list[str]
) -> dict[str, Any]:
    """Add the suffix arrays of ``codes`` to a store, and return the facts needed to read them.

    The letters in each of ``groups`` sort as one. The arrays' names start with ``kind``.
    """
    group_of_code, word_lengths = _group_of_code(alphabet, groups), []
    parts = np.array_split(codes, -(-len(codes) // PART_RESIDUES)) if len(codes) else []
    for number, part in enumerate(parts):
        tables, length = enhanced_suffix_array(group_of_code[part], len(groups))
        for name, table in tables.items():
            store.add(f"{kind}/{number}/{name}", table)
        word_lengths.append(length)
        del tables, table
    return {"groups": groups, "word_lengths": word_lengths}


def read_suffixes(
    store: Store, kind: str, corpus: _native.Corpus, alphabet: Alphabet = PROTEIN
) -> None:
    """Add each part of the stored suffix array ``kind`` (esa or reduced) to ``corpus``."""
    with store.reading():
        facts = store.facts["suffix_arrays"][kind]
        group_of_code = _group_of_code(alphabet, facts["groups"])
        for number, length in enumerate(facts["word_lengths"]):
            suf, lcp, skp, words = (
                store.array(f"{kind}/{number}/{name}", dtype, (-1,))
                for name, dtype in _TABLES.items()
            )
            corpus.add_part(suf, lcp, skp, words, length, group_of_code, len(facts["groups"]))
