"""HMMER's thresholds and pipeline options, checked in one place."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import NamedTuple, TypedDict

from possum.errors import PossumError, counted, some_of
from possum.families.family import CUTOFFS, Cutoff, Family
from possum.families.planner import HMMER_F2, HMMER_F3

HMMER_F1 = 0.02


class Limit(NamedTuple):
    """A lowest bit score, or else a highest E-value."""

    score: float | None
    evalue: float

    def admits(self, score: float, evalue: float) -> bool:
        return evalue <= self.evalue if self.score is None else score >= self.score


class Limits(NamedTuple):
    report: Limit
    report_domain: Limit
    include: Limit
    include_domain: Limit


_PAIRS = (
    ("T", "E", 10),
    ("domT", "domE", 10),
    ("incT", "incE", 0.01),
    ("incdomT", "incdomE", 0.01),
)


class OptionValues(TypedDict, total=False):
    """The fields of ``Options``, as keyword arguments."""

    cutoff: Cutoff | None
    E: float | None
    T: float | None
    domE: float | None
    domT: float | None
    incE: float | None
    incT: float | None
    incdomE: float | None
    incdomT: float | None
    Z: float | None
    domZ: float | None
    max: bool
    F1: float
    F2: float
    F3: float
    nobias: bool
    nonull2: bool
    seed: int


@dataclass(frozen=True, kw_only=True)
class Options:
    """What to report. Each field has the name, meaning and default of HMMER's flag."""

    cutoff: Cutoff | None = None
    E: float | None = None
    T: float | None = None
    domE: float | None = None
    domT: float | None = None
    incE: float | None = None
    incT: float | None = None
    incdomE: float | None = None
    incdomT: float | None = None
    Z: float | None = None
    domZ: float | None = None
    max: bool = False
    F1: float = HMMER_F1
    F2: float = HMMER_F2
    F3: float = HMMER_F3
    nobias: bool = False
    nonull2: bool = False
    seed: int = 42

    def __post_init__(self) -> None:
        if self.cutoff is not None and self.cutoff not in CUTOFFS:
            raise PossumError(f"there is no cutoff {self.cutoff!r}; choose tc, nc or ga")
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, float) and math.isnan(value):
                raise PossumError(f"{flag(field.name)} is not a number; give one")
            if field.name[-1] in "EZ" and value is not None and value <= 0:
                raise PossumError(f"{flag(field.name)} cannot be {value:g}; give a number over 0")
        if not 0 <= self.seed < 2**32:
            raise PossumError(f"--seed cannot be {self.seed}; give 0 to {2**32 - 1}")
        for score, evalue, _ in _PAIRS:
            given = [flag(name) for name in (score, evalue) if getattr(self, name) is not None]
            if self.cutoff:
                given.append(f"--cut_{self.cutoff}")
            if len(given) > 1:
                raise PossumError(f"{given[0]} and {given[1]} exclude each other; give one")

    @property
    def loosens_hmmer(self) -> bool:
        """HMMER then finds hits that its filters would drop, and so would ours."""
        return self.max or self.F1 > HMMER_F1 or self.F2 > HMMER_F2 or self.F3 > HMMER_F3

    def limits(self, family: Family) -> Limits:
        if self.cutoff:
            sequence, domain = (Limit(score, math.inf) for score in family.cutoffs[self.cutoff])
            return Limits(sequence, domain, sequence, domain)
        return Limits(*(Limit(getattr(self, s), getattr(self, e) or d) for s, e, d in _PAIRS))

    def require_cutoffs(self, families: Iterable[Family], file: str) -> None:
        if not self.cutoff:
            return
        if names := [family.name for family in families if self.cutoff not in family.cutoffs]:
            raise PossumError(
                f"{file}: no {self.cutoff.upper()} cutoff in {counted(len(names), 'family')} "
                f"({some_of(names)}); choose another threshold, or take them out"
            )


def flag(name: str) -> str:
    return ("-" if len(name) == 1 else "--") + name
