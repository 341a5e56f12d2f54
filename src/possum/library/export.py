"""Writes a library's families as a file of HMMs, in HMMER's own text format."""

import os
from collections.abc import Iterable, Mapping
from typing import IO

from possum.io.streams import PathLike
from possum.library.stored import StoredLibrary

Cutoffs = Mapping[str, tuple[float, float]]  # the sequence's and the domain's, by their kind
_ATTRIBUTES = {"ga": "gathering", "tc": "trusted", "nc": "noise"}


def is_named_as_hmms(path: PathLike) -> bool:
    """Return whether a path ends in .hmm, and so asks for HMMs rather than a library."""
    return os.fspath(path).lower().endswith(".hmm")


def write_hmms(file: IO[bytes], library: StoredLibrary, cutoffs: Iterable[Cutoffs]) -> None:
    """Write each family's HMM with the given cutoffs, and with no others."""
    for number, own in enumerate(cutoffs):
        hmm = library.hmm(number)
        hmm.description = library[number].description or None
        for kind, attribute in _ATTRIBUTES.items():
            setattr(hmm.cutoffs, attribute, own.get(kind))
        hmm.write(file)
