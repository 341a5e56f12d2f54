"""Derives reduced alphabets and pseudocounts from BLOSUM62, and weights aligned sequences.

An alignment's ``rows`` have a residue's number in each column, or 20 for a gap or an ambiguous
residue.
"""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND

PSEUDOCOUNTS_PER_RESIDUE = 5  # Henikoff and Henikoff's m


@cache
def _blosum62() -> NDArray[np.float64]:
    """Return BLOSUM62 in half bits, in the order of ``AMINO_ACIDS``."""
    from Bio.Align import substitution_matrices

    matrix = substitution_matrices.load("BLOSUM62")
    return np.array([[matrix[a][b] for b in AMINO_ACIDS] for a in AMINO_ACIDS])


def residue_groups(count: int) -> list[str]:
    """Divide the amino acids into ``count`` groups of similar ones, and return each one's letters.

    The two groups whose BLOSUM62 rows correlate best are merged, until ``count`` are left.
    """
    rows = _blosum62() / np.linalg.norm(_blosum62(), axis=1, keepdims=True)
    correlation = rows @ rows.T
    groups = [[residue] for residue in range(len(AMINO_ACIDS))]
    while len(groups) > count:
        kept, merged = max(
            combinations(groups, 2), key=lambda two: correlation[np.ix_(*two)].mean()
        )
        groups.remove(merged)
        kept += merged
    return ["".join(AMINO_ACIDS[residue] for residue in sorted(group)) for group in groups]


def _tally(rows: NDArray[np.uint8], weights: NDArray[np.float64] | None) -> NDArray[np.float64]:
    """Count each letter in each column, with the rows weighted if ``weights`` is given.

    The result has a row for each column. Its last letter is for gaps and ambiguous residues.
    """
    letters = len(AMINO_ACIDS) + 1
    cells = rows + letters * np.arange(rows.shape[1])
    repeated = None if weights is None else np.repeat(weights, rows.shape[1])
    counts = np.bincount(cells.ravel(), repeated, letters * rows.shape[1])
    return counts.reshape(-1, letters).astype(np.float64)


def sequence_weights(rows: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Return position-based weights (Henikoff and Henikoff 1994) that sum to the number of rows."""
    counts = _tally(rows, None)
    kinds = (counts[:, :-1] > 0).sum(axis=1, keepdims=True)
    shares = 1 / np.maximum(counts * kinds, 1)
    shares[:, -1] = 0
    weights = shares[np.arange(rows.shape[1]), rows].sum(axis=1) + 1e-12
    return np.asarray(weights * len(rows) / weights.sum())


def block_bits(rows: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Return an aligned block's log-odds scores in bits, by column and amino acid.

    The rows are weighted, and get the position-based pseudocounts of Henikoff and Henikoff (1996).
    """
    counts = _tally(rows, sequence_weights(rows))[:, :-1]
    counts[counts.sum(axis=1) == 0] = BACKGROUND
    totals = counts.sum(axis=1, keepdims=True)
    replaced_by = BACKGROUND * np.exp2(_blosum62() / 2)
    replaced_by /= replaced_by.sum(axis=1, keepdims=True)
    extra = PSEUDOCOUNTS_PER_RESIDUE * (counts > 0).sum(axis=1, keepdims=True)
    probabilities = (counts + extra * (counts / totals) @ replaced_by) / (totals + extra)
    return np.asarray(np.log2(probabilities / BACKGROUND))


def effective_sequences(rows: NDArray[np.uint8], columns: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the effective number of sequences in each of an alignment's ``columns``.

    This is equation 20 of Biegert and Söding (2008). A column's number is the exponential of the
    mean entropy, over ``columns``, of the sequences that have a residue in it.
    """
    present = rows < len(AMINO_ACIDS)
    inside = np.maximum.accumulate(present, axis=1)
    inside &= np.maximum.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    terminal = (~inside[:, columns]).astype(np.float32)
    letters = (rows[:, columns, None] == np.arange(len(AMINO_ACIDS))).astype(np.float32)
    letters = letters.reshape(len(rows), -1)
    # Columns with the same sequences in them share their subalignment.
    subsets, subset_of = np.unique(present[:, columns].T, axis=0, return_inverse=True)
    results = []
    for first in range(0, len(subsets), 64):
        members = subsets[first : first + 64].astype(np.float32)
        shape = (len(members), len(columns), len(AMINO_ACIDS))
        counts = (members @ letters).reshape(shape)
        kinds = (counts > 0).sum(axis=2)
        used = (members @ terminal <= 0.1 * members.sum(axis=1, keepdims=True)) & (kinds > 0)
        shares = used[..., None] / np.maximum(counts * kinds[..., None], 1).astype(np.float32)
        weights = (shares.reshape(len(members), -1) @ letters.T) * members
        frequencies = (weights @ letters).reshape(shape)
        frequencies /= np.maximum(frequencies.sum(axis=2, keepdims=True), 1e-30)
        entropy = -(frequencies * np.log(np.maximum(frequencies, 1e-30))).sum(axis=2)
        results.append(np.exp((entropy * used).sum(axis=1) / np.maximum(used.sum(axis=1), 1)))
    return np.concatenate(results).astype(np.float64)[subset_of.ravel()]
