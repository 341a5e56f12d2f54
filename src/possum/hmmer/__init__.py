"""Provides ``hmmsearch`` and ``hmmscan`` as faster replacements for pyhmmer's functions.

They take the same arguments and yield the same ``TopHits``. The replacements for HMMER's programs
are ``possum.hmmsearch`` and ``possum.hmmscan``.
"""

from typing import TYPE_CHECKING, Any

__all__ = ["hmmscan", "hmmsearch"]

if TYPE_CHECKING:
    from possum.hmmer.functions import hmmscan, hmmsearch
else:

    def __getattr__(name: str) -> Any:  # so that the programs start without pyhmmer
        if name in __all__:
            from possum.hmmer import functions

            return getattr(functions, name)
        raise AttributeError(f"module 'possum.hmmer' has no attribute {name!r}")
