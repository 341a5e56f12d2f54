"""Estimates what each route costs for one residue of the database.

The unit is the time that pyhmmer takes over one model column and one residue of a non-member.
benchmarks/costs.py measures the constants.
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
    """Return the cost per residue of the exact route, for a model of so many columns."""
    return columns * EXACT_COLUMN + EXACT_BASE


def chain_cost(columns: Any, passed: Any) -> Any:
    """Return the cost per residue of the chain route, if the share ``passed`` passes the chain."""
    return columns * (CHAIN_COLUMN + passed * LATER_COLUMN)


def word_cost(columns: Any, seed_bits: Any, passed: Any) -> Any:
    """Return the cost per residue of the word route, if the share ``passed`` passes the words."""
    return columns * (WORD_COLUMN * 2.4 ** (14 - seed_bits) + passed * LATER_COLUMN)


def route_cost(plan: Plan, columns: int, passed: float) -> float:
    """Return the cost per residue of a plan's route, without the scorer.

    ``passed`` is the share of the residues that pass the first stage.
    """
    if plan.route == Route.CHAIN:
        return float(chain_cost(columns, passed))
    if plan.route == Route.WORDS:
        return float(word_cost(columns, plan.words.seed, passed))
    return float(exact_cost(columns))
