"""What a scorer finds for one family and one distinct sequence, before any E-value is known."""

import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple


class Alignment(NamedTuple):
    """The lines of a domain's alignment, as HMMER prints them. Absent ones are empty."""

    reference: str
    mask: str
    structure: str
    model: str
    agreement: str
    target: str
    posterior: str


class ScoredDomain(NamedTuple):
    score: float
    bias: float
    hmm_from: int
    hmm_to: int
    ali_from: int
    ali_to: int
    env_from: int
    env_to: int
    accuracy: float
    alignment: Alignment | None
    log_p: float


class Estimates(NamedTuple):
    """HMMER's columns ``exp``, ``reg``, ``clu``, ``ov`` and ``env``."""

    expected: float
    regions: int
    clustered: int
    overlaps: int
    envelopes: int


class ScoredPair(NamedTuple):
    sequence: int
    score: float
    bias: float
    log_p: float
    estimates: Estimates
    best_domain: int
    domains: tuple[ScoredDomain, ...]


def pvalue_of(log_p: float) -> float:
    """HMMER rounds subnormal numbers to zero."""
    pvalue = math.exp(log_p)
    return pvalue if pvalue >= sys.float_info.min else 0.0


def scored_pair_of(fields: Sequence[Any]) -> ScoredPair:
    """From plain sequences that are nested alike, as the native scorer and JSON give them."""
    sequence, score, bias, log_p, estimates, best, domains = fields
    found = (ScoredDomain._make((*d[:9], d[9] and Alignment(*d[9]), d[10])) for d in domains)
    return ScoredPair(sequence, score, bias, log_p, Estimates(*estimates), best, tuple(found))
