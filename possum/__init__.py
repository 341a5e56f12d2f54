"""HMMER's hits for protein families, many times sooner.

The public interface is ``__all__``. Every other module and name may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from possum.errors import PossumError
from possum.version import __version__

if TYPE_CHECKING:
    from possum.database.build import build_index
    from possum.database.index import Index, open_index
    from possum.families.build import build_library
    from possum.families.family import Family
    from possum.families.library import Library, open_library
    from possum.search.hits import Domain, Hit
    from possum.search.hmmsearch import SearchResult, hmmsearch
    from possum.search.summary import Summary

__all__ = [
    "Domain",
    "Family",
    "Hit",
    "Index",
    "Library",
    "PossumError",
    "SearchResult",
    "Summary",
    "__version__",
    "build_index",
    "build_library",
    "hmmsearch",
    "open_index",
    "open_library",
]

# Imported on first use, so that a command pays only for what it needs.
_MODULES = {
    "database.build": ["build_index"],
    "database.index": ["Index", "open_index"],
    "families.build": ["build_library"],
    "families.family": ["Family"],
    "families.library": ["Library", "open_library"],
    "search.hits": ["Domain", "Hit"],
    "search.hmmsearch": ["SearchResult", "hmmsearch"],
    "search.summary": ["Summary"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"possum.{module}"), name)
        raise AttributeError(f"module 'possum' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
