"""Provides ``compare``, ``repeats`` and ``repeats_of_each``, which take files or libraries."""

import math
from collections.abc import Iterator

from pyhmmer.easel import DigitalSequence

from possum.comparison.pairs import MOST_CELLS, Comparison, compare_profiles
from possum.comparison.repeats import SIGNIFICANT, Repeats, repeats_of_profile
from possum.comparison.sources import (
    ProteinProfiler,
    chosen_families,
    chosen_protein,
    holds_proteins,
    load_profile,
    proteins_in,
)
from possum.database.index import Index
from possum.declarations import PROBABILITY
from possum.errors import PossumError, log
from possum.io.streams import PathLike, Paths
from possum.library.stored import Library
from possum.parallel import ordered_map, thread_count
from possum.progress import tracked

_NEEDS_PROTEINS = "--database enriches proteins, not families; give proteins, or leave it out"


def compare(
    a: Library | PathLike,
    b: Library | PathLike,
    *,
    family_a: str | None = None,
    family_b: str | None = None,
) -> Comparison:
    """Align two families with each other, and estimate the significance of their similarity.

    Args:
        a: A library, or a file of HMMs, seed alignments or proteins. ``"FILE:NAME"`` chooses one of
            several.
        b: The second input, given in the same way.
        family_a: The name of the family or protein to take, if ``a`` holds several.
        family_b: The same for ``b``.

    Returns:
        A ``Comparison`` with the score, the P-value and the alignment.

    Raises:
        PossumError: If an input cannot be read, a name is needed or is not found, or the two are
            too long to align.
    """
    (name_a, q), (name_b, p) = load_profile(a, family_a), load_profile(b, family_b)
    return compare_profiles((name_a, name_b), q, p)


def repeats(
    given: Library | PathLike,
    *,
    family: str | None = None,
    database: Index | Paths | None = None,
    iterations: int = 2,
    pvalue: float = SIGNIFICANT,
) -> Repeats:
    """Find the repeats within one family or one protein.

    Args:
        given: A library, or a file of HMMs, seed alignments or proteins. ``"FILE:NAME"`` chooses
            one of several.
        family: The name of the family or protein to take, if ``given`` holds several.
        database: An index, or files of proteins, in which jackhmmer finds similar proteins for a
            protein's profile. It cannot be given for a family.
        iterations: The most rounds of jackhmmer.
        pvalue: The highest P-value at which a kind of repeat is reported.

    Returns:
        A ``Repeats`` with each significant kind of repeat.

    Raises:
        PossumError: If an argument is invalid, an input cannot be read, a name is needed or is not
            found, or the family or protein is too long to align.
    """
    PROBABILITY.check("--pvalue", pvalue)
    if (protein := chosen_protein(given, family, math.isqrt(MOST_CELLS))) is not None:
        return _of_protein(protein, ProteinProfiler(database, iterations), pvalue)
    name, profile = load_profile(given, family)
    if database is not None:
        raise PossumError(_NEEDS_PROTEINS)
    return repeats_of_profile(name, profile, pvalue)


def _of_protein(protein: DigitalSequence, profiler: ProteinProfiler, pvalue: float) -> Repeats:
    """Find a protein's repeats, and show its own letters in their alignments."""
    letters = protein.textize().sequence
    return repeats_of_profile(protein.name, profiler.profile_of(protein), pvalue, letters)


def _can_be_searched(name: str, length: int) -> bool:
    """Return whether a protein or family is neither empty nor too long, and warn if it is."""
    if 0 < length**2 <= MOST_CELLS:
        return True
    log.warning("leaving out %s, which is %s", name, "too long" if length else "empty")
    return False


def repeats_of_each(
    given: Library | PathLike,
    *,
    database: Index | Paths | None = None,
    iterations: int = 2,
    pvalue: float = SIGNIFICANT,
    cpus: int | None = None,
) -> Iterator[Repeats]:
    """Find the repeats within each protein or each family of a file, as ``repeats`` does.

    Proteins and families that are empty or too long are skipped with a warning.

    Args:
        given: A library, or a file of HMMs, seed alignments or proteins.
        database: An index, or files of proteins, in which jackhmmer finds similar proteins for each
            protein's profile. It cannot be given for families.
        iterations: The most rounds of jackhmmer.
        pvalue: The highest P-value at which a kind of repeat is reported.
        cpus: The number of threads. By default, one for each usable core.

    Returns:
        An iterator with a ``Repeats`` for each protein or family, in input order.

    Raises:
        PossumError: If an argument is invalid, or an input cannot be read.
    """
    PROBABILITY.check("--pvalue", pvalue)
    threads = thread_count(cpus)
    if not isinstance(given, Library) and holds_proteins(given):
        profiler = ProteinProfiler(database, iterations)
        proteins = [each for each in proteins_in(given) if _can_be_searched(each.name, len(each))]
        # A result holds a square matrix of posteriors, so only a few may be queued.
        found = ordered_map(lambda each: _of_protein(each, profiler, pvalue), proteins, threads, 4)
        return tracked("finding repeats", found, len(proteins))
    library, numbers = chosen_families(given, None)
    if database is not None:
        raise PossumError(_NEEDS_PROTEINS)

    def of_family(number: int) -> Repeats:
        """Find the repeats of the library's family with this number."""
        return repeats_of_profile(library[number].name, library.profile(number), pvalue)

    fitting = [n for n in numbers if _can_be_searched(library[n].name, library[n].length)]
    return tracked("finding repeats", ordered_map(of_family, fitting, threads, 4), len(fitting))
