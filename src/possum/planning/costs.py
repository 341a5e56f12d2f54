"""What each route costs for one residue of the database. benchmarks/costs.py measures it.

The unit is the time that pyhmmer takes over one model column and one residue of a non-member.
"""

from typing import Any

from possum.planning.plans import Plan, Route

CHAIN_COLUMN = 0.1
FIRST_PASS_COLUMN = 0.015  # the cheap words of a search in two passes
LATER_COLUMN = 1.6  # MSV to Forward, for a protein that passed a first stage
EXACT_COLUMN, EXACT_BASE = 0.24, 7.4
WORD_COLUMN = 0.0049  # with seeds of 14 bits; each further bit divides it by 2.4
PYHMMER_MEMBER, NATIVE_MEMBER = 270, 67  # for each column and residue of a member


def exact_cost(columns: Any) -> Any:
    return columns * EXACT_COLUMN + EXACT_BASE


def chain_cost(columns: Any, passed: Any) -> Any:
    """``passed`` is the share of the residues that the chain leaves."""
    return columns * (CHAIN_COLUMN + passed * LATER_COLUMN)


def word_cost(columns: Any, seed_bits: Any, passed: Any) -> Any:
    return columns * (WORD_COLUMN * 2.4 ** (14 - seed_bits) + passed * LATER_COLUMN)


def route_cost(plan: Plan, columns: int, passed: float) -> float:
    """Up to the scorer."""
    if plan.route == Route.CHAIN:
        return float(chain_cost(columns, passed))
    if plan.route == Route.WORDS:
        return float(word_cost(columns, plan.words.seed, passed))
    return float(exact_cost(columns))
