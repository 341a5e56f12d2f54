"""Stores and loads whole score distributions, and computes a background's letter frequencies."""

import hashlib

import numpy as np

from possum.database.build import Indexing, as_index
from possum.database.corpus import background_of, letter_counts, named_background
from possum.database.index import Index
from possum.errors import PossumError
from possum.io.outputs import binary_output, refuse_overwriting
from possum.io.store import Store, StoreWriter, names_of
from possum.io.streams import PathLike, Paths
from possum.library.stored import Library
from possum.matching.matrices import Scoring, read_groups, require_alphabet
from possum.progress import tracked
from possum.pssm.alphabets import DNA
from possum.pssm.matrix import Frequencies, Pssm, Tail

KIND, VERSION = "distribution file", 1


def _key(pssm: Pssm) -> str:
    """Return the digest of a matrix's alphabet and scores, which names its stored distribution."""
    content = pssm.alphabet.letters.encode() + pssm.scores.astype("<i4").tobytes()
    return hashlib.blake2b(content, digest_size=16).hexdigest()


def on_both_strands(background: Frequencies) -> Frequencies:
    """Return DNA frequencies with each base averaged with its complement."""
    return (background + background[::-1]) / 2


def letter_frequencies(sequences: Index | Paths) -> dict[str, float]:
    """Compute the share of each unambiguous letter in some sequences.

    DNA is counted only on the strand that is given.

    Args:
        sequences: An index, or files of DNA or proteins.

    Returns:
        Each letter's share of all unambiguous letters.

    Raises:
        PossumError: If the sequences cannot be read.
    """
    index = as_index(sequences, Indexing(dna=True))
    counts = letter_counts(index)
    return dict(zip(index.alphabet.letters, (counts / max(1, counts.sum())).tolist(), strict=True))


def store_distributions(
    matrices: Library | Paths,
    output: PathLike,
    *,
    sequences: Index | Paths | None = None,
    background: PathLike | None = None,
    pseudocount: float = 1,
    precision: float = 0.01,
) -> int:
    """Compute each matrix's whole score distribution, and write them to a file for ``match``.

    Args:
        matrices: A library, or files of motifs, HMMs or seed alignments.
        output: The file for the distributions.
        sequences: An index, or files of sequences, whose letter frequencies are the default
            background. DNA is counted on both strands.
        background: ``"uniform"``, ``"hmmer"``, a file of letter frequencies or, with ``sequences``,
            ``"database"``. Without ``sequences``, the default is uniform.
        pseudocount: The total that is added to each position of a matrix of counts.
        precision: The step to which scores are rounded. ``match`` must get the same ``pseudocount``
            and ``precision``.

    Returns:
        The number of matrices.

    Raises:
        PossumError: If an input cannot be read, the alphabets differ, or the output cannot be
            written.
    """
    given = [*names_of(matrices), *([] if sequences is None else names_of(sequences))]
    refuse_overwriting([*given, background], [output])
    pssms = [
        p for group in read_groups(matrices, Scoring(pseudocount, precision)) for p in group.pssms
    ]
    alphabet = pssms[0].alphabet
    if sequences is None:
        require_alphabet(pssms, alphabet, pssms[0].name)
        frequencies = named_background(background or "uniform", alphabet)
    else:
        index = as_index(sequences, Indexing(dna=True, expect_dna=alphabet is DNA))
        require_alphabet(pssms, index.alphabet, index.store.name)
        frequencies = background_of(background or "database", index)
        if alphabet is DNA and background in (None, "database"):
            frequencies = on_both_strands(frequencies)
    with binary_output(output, is_store=True) as file:
        store = StoreWriter(file, KIND, VERSION)
        for key, pssm in tracked("computing", {_key(pssm): pssm for pssm in pssms}.items()):
            store.add(key, pssm.tail(frequencies).pvalues)
        store.finish({"background": frequencies.tolist()})
    return len(pssms)


def stored_tails(path: PathLike, pssms: list[Pssm]) -> list[Tail]:
    """Read each matrix's whole distribution from a file that ``store_distributions`` wrote.

    Raises PossumError if a distribution is missing or damaged.
    """
    store = Store.open(path, KIND, VERSION)
    keys, tails = set(store.names()), []
    for pssm in pssms:
        if _key(pssm) not in keys:
            raise PossumError(
                f"{store.name}: has no distribution for {pssm.name}; make it again with these "
                "matrices, --pseudocount and --precision"
            )
        shape = (pssm.best - pssm.worst + 1,)
        pvalues = store.array(_key(pssm), np.float64, shape)
        if not (pvalues[0] >= 0 and pvalues[-1] < 1.001 and (pvalues[1:] >= pvalues[:-1]).all()):
            raise store.damaged(f"the p-values of {pssm.name} are out of order")
        tails.append(Tail(pssm.best, pvalues))
    return tails
