"""Encodes each protein's pairs and domains as a value of the result cache, and decodes them.

Only single-precision numbers are kept. HMMER's other numbers follow from them bit for bit.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum.io.store import offsets_of
from possum.library.stored import StoredLibrary
from possum.pairs import Numbers, families_in, pairs_of, sequences_in
from possum.result_cache.entries import Pieces, paired, unpaired
from possum.scoring.records import COORDINATES, DOMAIN, PAIR, ScoredPairs

_FLOATS = ("score", "bias", "expected")
_COUNTS = ("regions", "clustered", "overlaps", "envelopes", "best_domain", "domains")
_KEPT_PAIR = np.dtype(
    [("family", "<u4"), *((n, "<f4") for n in _FLOATS), *((n, "<u2") for n in _COUNTS)]
)
# A coordinate has 17 bits. Its own field has the low 16, and `high` has the top bit of each.
_KEPT_DOMAIN = np.dtype(
    [
        *((n, "<f4") for n in ("score", "bias_nats", "correct")),
        *((n, "<u2") for n in COORDINATES),
        ("high", "u1"),
    ]
)


def _log_pvalues(library: StoredLibrary, families: Numbers, scores: NDArray[Any]) -> NDArray[Any]:
    """Return the natural logarithm of each score's P-value, by its family's statistics."""
    location, slope = library.statistics[families, 2:].astype(np.float64).T
    return np.where(scores < location, 0, -slope * (scores - location))


def _envelope_lengths(domains: NDArray[Any]) -> NDArray[Any]:
    """Return the number of residues in each domain's envelope."""
    return np.asarray(domains["env_to"] - domains["env_from"] + 1)


def encode(scored: ScoredPairs, sequences: Numbers) -> Pieces:
    """Return a value for each sequence that holds its pairs and domains, without alignments.

    ``sequences`` are in rising order, and include every sequence in ``scored``. A sequence without
    a pair gets an empty value.
    """
    scored = scored.take(np.argsort(sequences_in(scored.keys), kind="stable"))
    pairs, domains = np.zeros(len(scored), _KEPT_PAIR), np.zeros(len(scored.domains), _KEPT_DOMAIN)
    pairs["family"] = families_in(scored.keys)
    for name in (*_FLOATS, *_COUNTS):
        pairs[name] = scored.pairs[name]
    domains["score"] = scored.domains["score"]
    domains["bias_nats"] = scored.domains["bias"] * math.log(2)
    domains["correct"] = scored.domains["accuracy"] * _envelope_lengths(scored.domains)
    for bit, name in enumerate(COORDINATES):
        domains[name] = scored.domains[name] & 0xFFFF
        domains["high"] |= (scored.domains[name] >> 16 << bit).astype(np.uint8)
    borders = np.append(np.searchsorted(sequences_in(scored.keys), sequences), len(scored))
    return paired(
        Pieces.of(pairs, np.diff(borders)),
        Pieces.of(domains, np.diff(scored.domain_starts[borders])),
    )


def decode(library: StoredLibrary, sequences: Numbers, values: Pieces) -> ScoredPairs:
    """Return the scored pairs in values that ``encode`` made, one value for each of ``sequences``.

    Raises ValueError if a value is invalid.
    """
    pair_bytes, domain_bytes = unpaired(values)
    kept, kept_domains = pair_bytes.data.view(_KEPT_PAIR), domain_bytes.data.view(_KEPT_DOMAIN)
    families, (borders, rest) = (
        kept["family"].astype(np.int64),
        np.divmod(pair_bytes.starts, _KEPT_PAIR.itemsize),
    )
    if (
        rest.any()
        or (
            offsets_of(kept["domains"])[borders] * _KEPT_DOMAIN.itemsize != domain_bytes.starts
        ).any()
        or (families >= len(library)).any()
        or (kept["best_domain"] >= kept["domains"]).any()
    ):
        raise ValueError("a result makes no sense")
    pairs, domains = np.zeros(len(kept), PAIR), np.zeros(len(kept_domains), DOMAIN)
    pairs["key"] = pairs_of(families, np.repeat(sequences, np.diff(borders)))
    for name in (*_FLOATS, *_COUNTS):
        pairs[name] = kept[name]
    pairs["log_p"] = _log_pvalues(library, families, kept["score"])
    for bit, name in enumerate(COORDINATES):
        domains[name] = (
            kept_domains[name] | (kept_domains["high"].astype(np.int32) >> bit & 1) << 16
        )
    if (_envelope_lengths(domains) < 1).any():
        raise ValueError("a domain ends before it starts")
    domains["score"] = kept_domains["score"]
    domains["log_p"] = _log_pvalues(
        library, np.repeat(families, kept["domains"]), kept_domains["score"]
    )
    domains["bias"] = kept_domains["bias_nats"].astype(np.float64) / math.log(2)
    domains["accuracy"] = kept_domains["correct"].astype(np.float64) / _envelope_lengths(domains)
    return ScoredPairs(pairs, domains)
