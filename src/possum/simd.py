"""Chooses the instruction set that the kernels run on."""

import os
from functools import cache

from possum import _native
from possum.errors import PossumError, log

# Other instruction sets have run on few kinds of processor or none, so each process checks them.
_WELL_TRIED = ("avx2", "scalar")


@cache
def _fastest_sound_set() -> str:
    """Return the fastest supported instruction set that gives correct results here.

    Warns of each faster set that fails its quick check.
    """
    *faster, slowest = _native.instruction_sets()
    for name in faster:
        if name in _WELL_TRIED or _native.passes_quick_check(name):
            return name
        log.warning(
            "not using %s, which gives wrong results here; please report what possum selftest says",
            name,
        )
    return slowest


def instruction_set() -> str:
    """Return the instruction set that ``POSSUM_SIMD`` names, or else the fastest that works here.

    Raises a ``PossumError`` if the processor lacks the named set.
    """
    supported = _native.instruction_sets()
    chosen = os.environ.get("POSSUM_SIMD", "").strip().lower() or _fastest_sound_set()
    if chosen not in supported:
        raise PossumError(
            f"POSSUM_SIMD={chosen} does not run on this processor; "
            f"unset it, or choose from {', '.join(supported)}"
        )
    return chosen
