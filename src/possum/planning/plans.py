"""Holds the families' plans for the cascade: a route, and a threshold for each stage."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.errors import HARMLESS, counted, log
from possum.io.store import Store, StoreWriter

# A protein can reach a cutoff under this many bits with several domains that are each too weak for
# the chain, or with so many ambiguous letters that too few are left for the chain.
LOW_CUTOFF_BITS = 50


# The sensitivities whose plans a library holds for the curated cutoffs, and their arrays' names.
STORED_SENSITIVITIES = {"default": "cascade", "fast": "fast"}


def folder_of(cutoff: str, sensitivity: str = "default") -> str:
    """Return the prefix of the arrays in which a library stores this cutoff's plans."""
    return f"{STORED_SENSITIVITIES.get(sensitivity, sensitivity)}/{cutoff}"


class Route(enum.IntEnum):
    """Names a family's first stage. HMMER's MSV and bias filters, Viterbi and Forward follow it."""

    EXACT = 0  # no first stage, and the later stages drop only what HMMER would
    WITHOUT_CHAIN = 1  # no first stage; only libraries of format 1 have this route
    CHAIN = 2
    WORDS = 3  # and the chain too, for a protein that is rich in ambiguous letters

    @property
    def title(self) -> str:
        """Return the route's name in lower-case words, as it is shown to users."""
        return self.name.lower().replace("_", " ")


class WordBits(NamedTuple):
    """Holds the word route's three thresholds, in bits."""

    word: float = 0
    seed: float = 0  # a word with its flanks
    segments: float = 0  # a protein's best chain of extended seeds, less log2 of both lengths


@dataclass(frozen=True)
class Plan:
    """Holds one family's route through the filter, and each stage's threshold in bits.

    ``pi`` is the chance that a random protein passes the chain.
    With ``one_pass``, the family is run on whole proteins even where the others take two passes.
    Calibration sets that for a family that would lose hits.
    """

    route: Route = Route.EXACT
    chain: float = -np.inf
    viterbi: float = -np.inf
    forward: float = -np.inf
    pi: float = 1.0
    words: WordBits = field(default_factory=WordBits)
    one_pass: bool = False


@dataclass(frozen=True)
class Plans:
    """Holds the plans of many families for one cutoff, as arrays. Indexing gives one ``Plan``.

    A row of ``thresholds`` has the bits for the chain, Viterbi and Forward, and a row of ``words``
    the ``WordBits``.
    """

    routes: NDArray[np.uint8]
    thresholds: NDArray[np.float32]
    pi: NDArray[np.float64]
    words: NDArray[np.float32]
    one_pass: NDArray[np.uint8]

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Plans":
        """Pack single plans into arrays."""
        return cls(
            np.array([plan.route for plan in plans], np.uint8),
            np.array([(p.chain, p.viterbi, p.forward) for p in plans], np.float32).reshape(-1, 3),
            np.array([plan.pi for plan in plans], np.float64),
            np.array([plan.words for plan in plans], np.float32).reshape(-1, 3),
            np.array([plan.one_pass for plan in plans], np.uint8),
        )

    @classmethod
    def exact(cls, families: int) -> "Plans":
        """Return plans that put this many families on the exact route."""
        return cls.of([Plan()]).take(np.zeros(families, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Plans"]) -> "Plans":
        """Return the plans of all parts, one part after the other."""
        arrays: dict[str, Any] = {
            name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])
        }
        return cls(**arrays)

    def take(self, families: NDArray[np.int64]) -> "Plans":
        """Return the plans of the families with these numbers."""
        return Plans(
            self.routes[families],
            self.thresholds[families],
            self.pi[families],
            self.words[families],
            self.one_pass[families],
        )

    def replaced(self, families: NDArray[np.int64], others: "Plans") -> "Plans":
        """Return a copy in which these families have the plans in ``others``."""
        places = np.arange(len(self.routes))
        places[families] = len(places) + np.arange(len(families))
        return Plans.joined([self, others]).take(places)

    def as_arrays(self) -> tuple[NDArray[Any], ...]:
        """Return the arrays as the native cascade takes them."""
        return self.routes, self.thresholds, self.words

    def __getitem__(self, family: int) -> Plan:
        chain, viterbi, forward = self.thresholds[family].tolist()
        route = Route(int(self.routes[family]))
        words = WordBits(*self.words[family].tolist())
        pi, one_pass = float(self.pi[family]), bool(self.one_pass[family])
        return Plan(route, chain, viterbi, forward, pi, words, one_pass)

    def write(self, store: StoreWriter, folder: str) -> None:
        """Add the arrays to a library's store, with ``folder`` as the prefix of their names."""
        for name, array in vars(self).items():
            store.add(f"{folder}/{name}", array)

    @classmethod
    def read(cls, store: Store, folder: str, families: int) -> "Plans":
        """Read the plans that are stored under ``folder``, in any of the library's formats.

        Raises PossumError if they are damaged.
        """

        def array(name: str, dtype: type, *shape: int) -> NDArray[Any]:
            """Read one of the plans' arrays, and check its type and shape."""
            return store.array(f"{folder}/{name}", dtype, shape)

        routes = array("routes", np.uint8, families)
        if routes.max(initial=0) > max(Route):
            raise store.damaged("a family has no known route")
        has_words = f"{folder}/words" in store.names() or Route.WORDS in routes
        # Earlier formats were calibrated for one pass.
        one_pass = np.full(families, f"{folder}/evidence" in store.names(), np.uint8)
        if f"{folder}/one_pass" in store.names():
            one_pass = array("one_pass", np.uint8, families)
        plans = cls(
            routes,
            array("thresholds", np.float32, families, 3),
            array("pi", np.float64, families),
            array("words", np.float32, families, 3) if has_words else np.zeros((families, 3), "f"),
            one_pass,
        )
        if f"{folder}/block_starts" not in store.names():
            return plans
        chosen = np.flatnonzero(np.diff(array("block_starts", np.int64, families + 1)))
        if len(chosen):
            log.warning(
                "%s: an earlier possum calibrated %s, which now take the slow exact route; "
                "build and calibrate the library again",
                store.name,
                counted(len(chosen), "family"),
                extra=HARMLESS,
            )
        return plans.replaced(chosen, cls.exact(len(chosen)))
