"""Builds HMMs from seed alignments, and finds the seed alignments of given HMMs."""

import re
from collections.abc import Iterable, Iterator

from pyhmmer.easel import DigitalMSA
from pyhmmer.plan7 import HMM, Background, Builder

from possum.errors import PossumError, counted, log, some_of
from possum.families.alignments import AMINO, Seed
from possum.families.sources import read_seed_files
from possum.io.tabular import number_in

_CUTOFFS = {"GA": "gathering", "TC": "trusted", "NC": "noise"}


def _numbers(seed: Seed, tag: str) -> list[float]:
    """Return the numbers on a seed's GA, TC or NC line: none, one, a pair or two pairs.

    Raise PossumError if the line holds anything else.
    """
    words = seed.facts.get(tag, "").replace(";", " ").split()
    if len(words) not in (0, 1, 2, 4):
        raise seed.unusable(f"has {len(words)} numbers for {tag}")
    return [number_in(word, f"{seed.where}, {seed.name}", f"{tag} cutoff") for word in words]


def has_hmmer2_cutoffs(seed: Seed) -> bool:
    """Return whether a seed has a cutoff line with two pairs of scores, as for HMMER 2."""
    return any(len(seed.facts.get(tag, "").replace(";", " ").split()) == 4 for tag in _CUTOFFS)


def build_hmm(seed: Seed) -> HMM:
    """Build an HMM from a seed alignment, with the seed's accession, description and cutoffs.

    A single cutoff serves for both sequence and domain, and of two pairs the second is taken. Raise
    PossumError if the seed is unusable.
    """
    alignment = seed.parse()  # a copy of its own, because the builder marks fragments in it
    try:
        hmm = Builder(AMINO).build_msa(alignment, Background(AMINO))[0]
    except (ValueError, RuntimeError) as error:
        raise seed.unusable(f"gives no HMM ({' '.join(str(error).split())})") from None
    hmm.creation_time = hmm.command_line = None
    hmm.accession = seed.facts.get("AC", "").rstrip(";").partition(" ")[0] or None
    hmm.description = seed.facts.get("DE") or None
    for tag, attribute in _CUTOFFS.items():
        if numbers := _numbers(seed, tag):
            setattr(hmm.cutoffs, attribute, tuple((numbers * 2)[-2:]))
    return hmm


def _keys(name: str, accession: str) -> list[str]:
    """Return the keys that match a seed to an HMM: accession, accession without version, name."""
    return [key for key in (accession, re.sub(r"\.\d+$", "", accession), name) if key]


def seeds_of(
    labels: Iterable[tuple[str, str, str]], paths: Iterable[str]
) -> Iterator[tuple[int, DigitalMSA]]:
    """Yield each HMM's number with the alignment that has its accession, or else its name.

    ``labels`` describe the HMMs, and ``paths`` hold the alignments. Unusable seeds, HMMs without a
    seed and seeds without an HMM are skipped with a warning.
    """
    seeds = [seed for path in paths for seed in read_seed_files(path)]
    keys = [_keys(seed.name, seed.facts.get("AC", "").rstrip(";")) for seed in seeds]
    number_of = {key: number for number, names in reversed(list(enumerate(keys))) for key in names}
    used, without_seed = set(), []
    for family, (name, accession, _) in enumerate(labels):
        number = next((number_of[key] for key in _keys(name, accession) if key in number_of), None)
        if number is None:
            without_seed.append(name)
            continue
        used.add(number)
        try:
            yield family, seeds[number].parse()
        except PossumError as error:
            log.warning("%s. Its blocks come from the HMM", error)
    if without_seed:
        count = counted(len(without_seed), "HMM")
        log.warning(
            "no seed for %s, whose blocks come from the HMM instead: %s",
            count,
            some_of(without_seed),
        )
    if unused := [seed.name for number, seed in enumerate(seeds) if number not in used]:
        log.warning("no HMM for %s, so left out: %s", counted(len(unused), "seed"), some_of(unused))
