"""Defines ``Family``: what a library knows about a family without loading its HMM."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


Cutoff = Literal["tc", "nc", "ga"]
CUTOFFS: tuple[Cutoff, ...] = ("tc", "nc", "ga")

SCORE_TYPES = ("hmmer", "full", "domain")


class Statistics(NamedTuple):
    """Holds the location and slope of HMMER's Viterbi and Forward scores on random sequences."""

    viterbi_mu: float
    viterbi_lambda: float
    forward_tau: float
    forward_lambda: float


@dataclass(slots=True)
class Family:
    """Describes a protein family of a library.

    Attributes:
        name: The name of the family's HMM.
        accession: The accession, such as ``PF00069.28``, or an empty string.
        description: The description, or an empty string.
        length: The number of the model's columns.
        cutoffs: The bit scores for a sequence and for a domain, under each of ``ga``, ``tc`` and
            ``nc`` that the family has.
        statistics: The parameters of HMMER's score distributions on random sequences.
        score_type: ``hmmer`` if the two scores of a cutoff work as in HMMER. A single score from a
            table of thresholds has ``full`` or ``domain``, for the score that it bounds.
        evalue: The highest E-value that a table of thresholds allows, or None.
        coverages: The lowest coverage of the family and of the protein that such a table allows,
            from 0 to 1.
    """

    name: str
    accession: str
    description: str
    length: int
    cutoffs: Mapping[str, tuple[float, float]]
    statistics: Statistics
    score_type: str = "hmmer"
    evalue: float | None = None
    coverages: tuple[float, float] = (0.0, 0.0)


def keys_of(name: str, accession: str) -> list[str]:
    """Return the names under which a table or a list may have a family, the most exact first."""
    return [key for key in (accession, accession.partition(".")[0], name) if key]


def family_of(hmm: "HMM") -> Family:
    """Return the ``Family`` that describes a pyhmmer HMM."""
    curated = {"tc": hmm.cutoffs.trusted, "nc": hmm.cutoffs.noise, "ga": hmm.cutoffs.gathering}
    return Family(
        hmm.name,
        hmm.accession or "",
        hmm.description or "",
        hmm.M,
        {kind: pair for kind, pair in curated.items() if pair is not None},
        Statistics(*list(hmm.evalue_parameters.as_vector())[2:]),
    )
