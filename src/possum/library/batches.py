"""Cuts families into the batches whose words are looked up together."""

import numpy as np

from possum import _native
from possum.pairs import Numbers
from possum.parallel import split_by_cost

# The columns of a batch. Each batch reads the proteins once, which weighs most where strict
# thresholds leave few words. With many words it matters more that its scores stay in the cache.
FEW_WORDS_COLUMNS, MANY_WORDS_COLUMNS = 56_000, 28_000
_FEWEST_COLUMNS = 8_000  # of a batch that is made smaller only to keep more threads busy
_BATCHES_PER_THREAD = 4
_FEWEST_CELLS = 1e9  # so that for a few proteins, Python does not take longer than the lookups


def batches_of(
    families: Numbers, lengths: Numbers, columns: float, threads: int, residues: float = np.inf
) -> list[Numbers]:
    """Return the families in consecutive batches of about so many columns, or fewer if need be.

    ``lengths`` has an entry for each family of the library. For few ``residues``, a batch has more
    columns.
    """
    columns = max(columns, _FEWEST_CELLS / max(1, residues))
    padded = lengths[families] + _native.WINDOW_FLANK
    for_threads = padded.sum() / (_BATCHES_PER_THREAD * threads) + 1 if threads > 1 else np.inf
    return split_by_cost(families, padded, 1, min(columns, max(for_threads, _FEWEST_COLUMNS)))
