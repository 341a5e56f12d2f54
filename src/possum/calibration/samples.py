"""Samples sequences from an HMM that score just over a cutoff: the hits a filter loses first."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.build import index_of_codes
from possum.database.in_memory import database_of, joined
from possum.families.profile import DD, II, MD, MI, Profile
from possum.library.stored import StoredLibrary
from possum.pairs import pairs_of, sequences_in
from possum.pssm.alphabets import BACKGROUND
from possum.scoring.base import Detail, Settings, same_limit
from possum.scoring.native import NativeScorer
from possum.simd import instruction_set

SAMPLES = 64
_LONGEST_FLANK = 150
_HALVINGS = 7
_BITS_OVER = 1.5  # leaves room for HMMER's bias correction


def _path(profile: Profile, random: np.random.RandomState) -> NDArray[np.int64]:
    """Draw a random path through a model, and return each residue's column, or -1 if inserted."""
    columns = profile.columns
    emitted, inserted = np.ones(len(columns), np.int64), np.zeros(len(columns), np.int64)
    draws = random.random_sample(len(columns))
    for k in np.flatnonzero(draws < columns[:, MD] + columns[:, MI]).tolist():
        if draws[k] >= columns[k, MD]:
            inserted[k] = min(100, random.geometric(max(0.01, 1 - columns[k, II])))
        elif emitted[k]:
            ends = random.random_sample(len(columns) - k - 1) >= columns[k + 1 :, DD]
            emitted[k + 1 : k + 2 + int(np.argmax(np.append(ends, True)))] = 0
    states = np.column_stack([np.arange(len(columns)), np.full(len(columns), -1)])
    return np.repeat(states.ravel(), np.column_stack([emitted, inserted]).ravel())


class _Member:
    """Holds a random member of a family between random flanks, which can be weakened by degrees.

    The member has ``copies`` domains in tandem.
    """

    def __init__(self, profile: Profile, copies: int, random: np.random.RandomState) -> None:
        core = np.concatenate([_path(profile, random) for _ in range(copies)])
        flanks = random.randint(_LONGEST_FLANK, size=2)
        path = np.concatenate([np.full(flanks[0], -1), core, np.full(flanks[1], -1)])
        draws = random.random_sample((3, len(path)))
        self._noise = np.searchsorted(np.cumsum(BACKGROUND)[:-1], draws[0]).astype(np.uint8)
        emissions = profile.emissions[path]
        emitted = (emissions.cumsum(axis=1)[:, :-1] < draws[1, :, None]).sum(axis=1)
        self._emitted = np.where(path < 0, self._noise, emitted)
        self._consensus = np.where(path < 0, self._noise, emissions.argmax(axis=1))
        self._order = draws[2]
        # Half of the members diverge everywhere, and the others shrink to a fragment.
        distance = np.abs(np.arange(len(path)) - flanks[0] - random.randint(len(core)))
        self._kept = draws[2] if random.randint(2) else 1 - distance / max(1, distance.max())

    def at(self, level: float) -> bytes:
        """Return the member's residue codes at a level of divergence.

        Level -1 is the consensus, 0 is a sequence as the model emits it, and 1 is random residues.
        """
        codes = np.where(self._order < -level, self._consensus, self._emitted)
        return bytes(np.where(self._kept < level, self._noise, codes).astype(np.uint8))


def weak_members(library: StoredLibrary, number: int, score: float) -> list[bytes]:
    """Return sequences sampled from a family's model that HMMER scores just over ``score``.

    There are at most ``SAMPLES``. The seed comes from the model, so the result is reproducible.
    """
    profile = library.profile(number)
    random = np.random.RandomState(zlib.crc32(profile.columns.tobytes()))
    copies = min(20, math.ceil(score / profile.information.sum())) if len(profile) < 100 else 1
    members = [_Member(profile, max(1, copies), random) for _ in range(SAMPLES)]
    low, high = np.full(SAMPLES, -1.0), np.ones(SAMPLES)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        database = database_of([m.at(x) for m, x in zip(members, middle, strict=True)])
        bits = _native.forward_scores(
            instruction_set(), profile.columns, database, np.arange(SAMPLES), 0.5
        )
        reaches = bits >= score + _BITS_OVER
        low, high = np.where(reaches, middle, low), np.where(reaches, high, middle)
    sequences = [member.at(level) for member, level in zip(members, low, strict=True)]
    index = index_of_codes(*joined(sequences), 1)
    pairs, limit = pairs_of(number, np.arange(index.distinct)), same_limit(len(library), score)
    found, _ = NativeScorer(library, index, Settings()).score(pairs, limit, Detail.SCORES)
    return [*map(index.codes_of, sequences_in(found.keys).tolist())]
