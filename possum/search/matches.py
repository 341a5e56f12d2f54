"""What pyhmmer found for one family and one distinct sequence, before any E-value is known.

pyhmmer has no properties for several columns of HMMER's tables, so a match is read from HMMER's own
serialisation of the hit, which also keeps P-values as logarithms.
"""

import math
import struct
import sys
from typing import NamedTuple

import numpy as np

_HIT = struct.Struct(">I12x2f4xd16xf5i12xi")
_DOMAIN = struct.Struct(">I4q16x8x3fd")
_ALIGNMENT = struct.Struct(">I4x2i28xB")
_HAS_REFERENCE, _HAS_MASK, _HAS_STRUCTURE = 1, 2, 4


class Alignment(NamedTuple):
    """The lines of a domain's alignment, as HMMER prints them. Absent ones are empty."""

    reference: str
    mask: str
    structure: str
    model: str
    agreement: str
    target: str
    posterior: str


class DomainMatch(NamedTuple):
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


class Match(NamedTuple):
    sequence: int
    score: float
    bias: float
    log_p: float
    estimates: Estimates
    best_domain: int
    domains: tuple[DomainMatch, ...]


def pvalue_of(log_p: float) -> float:
    """HMMER rounds subnormal numbers to zero."""
    pvalue = math.exp(log_p)
    return pvalue if pvalue >= sys.float_info.min else 0.0


def _alignment(text: bytes, present: int) -> Alignment:
    lines = iter(text.decode("latin-1").split("\0"))
    flags = (_HAS_REFERENCE, _HAS_MASK, _HAS_STRUCTURE)
    annotation = [next(lines) if present & flag else "" for flag in flags]
    return Alignment(*annotation, *(next(lines) for _ in range(4)))


def parse_match(sequence: int, state: bytes, alignments: bool) -> Match:
    at, score, before_bias, log_p, *estimates, count, best = _HIT.unpack_from(state)
    domains = []
    for _ in range(count):
        size, env_from, env_to, ali_from, ali_to, nats, correct, bits, domain_log_p = (
            _DOMAIN.unpack_from(state, at)
        )
        at += size
        size, hmm_from, hmm_to, present = _ALIGNMENT.unpack_from(state, at)
        lines = _alignment(state[at + _ALIGNMENT.size : at + size], present) if alignments else None
        at += size
        span = (hmm_from, hmm_to, ali_from, ali_to, env_from, env_to)
        accuracy = correct / (1 + env_to - env_from)
        domains.append(DomainMatch(bits, nats / math.log(2), *span, accuracy, lines, domain_log_p))
    bias = float(np.float32(before_bias - score))  # HMMER subtracts in single precision
    return Match(sequence, score, bias, log_p, Estimates(*estimates), best, tuple(domains))
