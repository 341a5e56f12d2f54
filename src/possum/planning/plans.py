"""Holds the families' plans for the cascade: a route, and a threshold for each stage."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.io.store import Store, StoreWriter

LOW_CUTOFF_BITS = 50  # two passes are meant for the cutoffs under this


class Route(enum.IntEnum):
    """Names a family's first stage. HMMER's MSV and bias filters, Viterbi and Forward follow it."""

    EXACT = 0  # no first stage, and the later stages drop only what HMMER would
    WORDS = 1
    CHAIN = 2  # the first stage of the published method

    @property
    def title(self) -> str:
        """Return the route's name as it is shown to users."""
        return self.name.lower()


class WordBits(NamedTuple):
    """Holds the word route's three thresholds, in bits."""

    word: float
    seed: float  # a word's window
    chain: float  # a protein's best chain of alignments, less log2 of both lengths


class Plan(NamedTuple):
    """Holds one family's route through the filter, and each stage's threshold in bits.

    With ``one_pass``, the family is run on whole proteins even where the others take two passes.
    Calibration sets that for a family that would lose hits.
    """

    route: Route
    words: WordBits
    viterbi: float
    forward: float
    one_pass: bool


@dataclass(frozen=True)
class Plans:
    """Holds the plans of many families, as arrays. Indexing gives one ``Plan``.

    A row of ``words`` has the ``WordBits``, and a row of ``thresholds`` the bits for Viterbi and
    Forward.
    """

    routes: NDArray[np.uint8]
    words: NDArray[np.float32]
    thresholds: NDArray[np.float32]
    one_pass: NDArray[np.uint8]

    @classmethod
    def exact(cls, families: int) -> "Plans":
        """Return plans that put this many families on the exact route."""
        return cls(
            np.full(families, Route.EXACT, np.uint8),
            np.zeros((families, 3), np.float32),
            np.full((families, 2), -np.inf, np.float32),
            np.zeros(families, np.uint8),
        )

    def where(self, is_kept: NDArray[np.bool_], others: "Plans") -> "Plans":
        """Return these plans for the marked families, and those in ``others`` for the rest."""
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return Plans(*(np.where(is_kept, own.T, other.T).T.copy() for own, other in pairs))

    @property
    def pi(self) -> NDArray[np.float64]:
        """Return for each family about the chance that a random protein passes its first stage."""
        return np.asarray(0.5 ** self.words[:, 2].clip(min=0).astype(np.float64))

    def __getitem__(self, family: int) -> Plan:
        viterbi, forward = self.thresholds[family].tolist()
        route, words = Route(int(self.routes[family])), WordBits(*self.words[family].tolist())
        return Plan(route, words, viterbi, forward, bool(self.one_pass[family]))

    def write(self, store: StoreWriter, folder: str) -> None:
        """Add the arrays to a library's store, with ``folder`` as the prefix of their names."""
        for name, array in vars(self).items():
            store.add(f"{folder}/{name}", array)

    @classmethod
    def read(cls, store: Store, folder: str, families: int) -> "Plans":
        """Read the plans that are stored under ``folder``, or raise PossumError if damaged."""
        arrays: dict[str, Any] = {
            name: store.array(f"{folder}/{name}", like.dtype.type, like.shape)
            for name, like in vars(cls.exact(families)).items()
        }
        if arrays["routes"].max(initial=0) > Route.WORDS:
            raise store.damaged("a family has no known route")
        return cls(**arrays)
