"""The front doors of comparing and of repeats, which take files."""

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

_NEEDS_PROTEINS = "--database enriches proteins, not families; give proteins, or leave it out"


def compare(
    a: Library | PathLike,
    b: Library | PathLike,
    *,
    family_a: str | None = None,
    family_b: str | None = None,
) -> Comparison:
    """Align two families. Where a file or library holds several, name the one to take."""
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
    """The repeats of a family, or of one protein, which jackhmmer can enrich from ``database``."""
    PROBABILITY.check("--pvalue", pvalue)
    if (protein := chosen_protein(given, family, math.isqrt(MOST_CELLS))) is not None:
        return _of_protein(protein, ProteinProfiler(database, iterations), pvalue)
    name, profile = load_profile(given, family)
    if database is not None:
        raise PossumError(_NEEDS_PROTEINS)
    return repeats_of_profile(name, profile, pvalue)


def _of_protein(protein: DigitalSequence, profiler: ProteinProfiler, pvalue: float) -> Repeats:
    letters = protein.textize().sequence
    return repeats_of_profile(protein.name, profiler.profile_of(protein), pvalue, letters)


def _can_be_searched(name: str, length: int) -> bool:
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
    """As ``repeats``, for each protein or each family in a file, in their order."""
    PROBABILITY.check("--pvalue", pvalue)
    threads = thread_count(cpus)
    if not isinstance(given, Library) and holds_proteins(given):
        profiler = ProteinProfiler(database, iterations)
        proteins = (each for each in proteins_in(given) if _can_be_searched(each.name, len(each)))
        # A result holds a square of posteriors, so few may wait their turn.
        return ordered_map(lambda each: _of_protein(each, profiler, pvalue), proteins, threads, 4)
    library, numbers = chosen_families(given, None)
    if database is not None:
        raise PossumError(_NEEDS_PROTEINS)

    def of_family(number: int) -> Repeats:
        return repeats_of_profile(library[number].name, library.profile(number), pvalue)

    fitting = (n for n in numbers if _can_be_searched(library[n].name, library[n].length))
    return ordered_map(of_family, fitting, threads, 4)
