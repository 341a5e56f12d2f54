"""The instruction set that the kernels run on."""

import os

from possum import _native
from possum.errors import PossumError


def instruction_set() -> str:
    """The one named by ``POSSUM_SIMD``, or else the fastest that this processor has."""
    supported = _native.instruction_sets()
    chosen = os.environ.get("POSSUM_SIMD", "").strip().lower() or supported[0]
    if chosen not in supported:
        raise PossumError(
            f"POSSUM_SIMD={chosen} does not run on this processor; "
            f"unset it, or choose from {', '.join(supported)}"
        )
    return chosen
