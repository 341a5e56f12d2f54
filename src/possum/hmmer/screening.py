"""Runs possum's filter on pyhmmer's sequences, with the options of a pyhmmer pipeline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyhmmer.easel import DigitalSequence
from pyhmmer.plan7 import Pipeline

from possum import _native
from possum.database.build import index_of_codes
from possum.errors import PossumError
from possum.io.store import offsets_of
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, families_in, sequences_in
from possum.search.options import Options
from possum.search.search import Search
from possum.sensitivities import Sensitivity
from possum.sequences.proteins import SYMBOLS

_CUTOFFS = {"gathering": "ga", "trusted": "tc", "noise": "nc"}
_KNOWN_OPTIONS = {
    "alphabet",
    "background",
    "bias_filter",
    "null2",
    "seed",
    "Z",
    "domZ",
    "F1",
    "F2",
    "F3",
    "E",
    "T",
    "domE",
    "domT",
    "incE",
    "incT",
    "incdomE",
    "incdomT",
    "bit_cutoffs",
}
# Gaps (- and ~) can be filtered as stops (*), since no state of an HMM emits any of the three.
_GAPS_AS_STOPS = bytes.maketrans(bytes(map(SYMBOLS.index, "-~")), bytes([SYMBOLS.index("*")] * 2))


def filter_options(
    options: Mapping[str, Any], sensitivity: Sensitivity, threads: int
) -> Options | None:
    """Translate the options of a pyhmmer pipeline into possum's ``Options``.

    Returns None if pyhmmer refuses the options, or if the filter does not support them, as with
    another background.
    """
    if not options.keys() <= _KNOWN_OPTIONS:
        return None
    try:
        pipeline = Pipeline(**options)
        usual = Pipeline(pipeline.alphabet).background
        if (
            pipeline.background.residue_frequencies != usual.residue_frequencies
            or pipeline.background.omega != usual.omega
        ):
            return None
        threshold: dict[str, Any] = {"E": pipeline.E} if pipeline.T is None else {"T": pipeline.T}
        if pipeline.bit_cutoffs:
            threshold = {"cutoff": _CUTOFFS[pipeline.bit_cutoffs]}
        return Options(
            **threshold,
            Z=options.get("Z"),
            F1=pipeline.F1,
            F2=pipeline.F2,
            F3=pipeline.F3,
            nobias=not pipeline.bias_filter,
            sensitivity=sensitivity,
            cpus=threads,
        )
    except (PossumError, TypeError, ValueError, OverflowError):
        return None


def are_proteins(sequences: Sequence[Any]) -> bool:
    """Return whether all sequences are digital proteins within HMMER's limit on length."""
    return all(
        isinstance(s, DigitalSequence)
        and s.alphabet.is_amino()
        and len(s) <= _native.LONGEST_SEQUENCE
        for s in sequences
    )


class Screen:
    """Indexes some of pyhmmer's sequences, and filters them for a library's families."""

    def __init__(self, sequences: Sequence[DigitalSequence], options: Options) -> None:
        codes = b"".join(bytes(sequence.sequence) for sequence in sequences).translate(
            _GAPS_AS_STOPS
        )
        starts = offsets_of([len(sequence) for sequence in sequences])
        self._index = index_of_codes(np.frombuffer(codes, np.uint8), starts, options.cpus or 1)
        self._options, self._passed = options, NO_PAIRS
        self._library: StoredLibrary | None = None

    def pairs(self, library: StoredLibrary, families: Numbers, z: int) -> tuple[Numbers, Numbers]:
        """Return two arrays over the pairs that pass: their families, and their sequences' places.

        The pairs are sorted by family and then by place. ``families`` must be consecutive. One
        family's hits decide where the others are searched, so the whole library is filtered at the
        first call, unless the sensitivity is ``exact``.
        """
        index, is_exact = self._index, self._options.sensitivity == "exact"
        if is_exact or library is not self._library:
            chosen = families if is_exact else None
            search = Search.of(library, index, self._options, z, families=chosen)
            self._library, self._passed = library, search.all_candidates(search.new_tally())
        borders = np.searchsorted(families_in(self._passed), [families[0], families[-1] + 1])
        passed = self._passed[slice(*borders)]
        rows, place = index.copies_of(sequences_in(passed))
        family = families_in(passed)[rows]
        order = np.lexsort((place, family))
        return family[order], place[order]
