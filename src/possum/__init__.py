"""Finds HMMER's hits for protein families, many times faster than HMMER.

The public interface is ``__all__``. Every other module and name may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from possum.errors import PossumError
from possum.version import __version__

if TYPE_CHECKING:
    from possum.annotation.annotate import annotate
    from possum.annotation.joint.merge import merge
    from possum.calibration.calibrate import calibrate
    from possum.calibration.cutoffs import choose_cutoffs
    from possum.calibration.rows import Calibration
    from possum.catalogue.download import download
    from possum.comparison.families import compare, repeats, repeats_of_each
    from possum.comparison.pairs import Comparison
    from possum.comparison.related_pairs import RelatedPair, Relatives, related_families
    from possum.comparison.repeats import RepeatKind, Repeats
    from possum.database.build import build_index
    from possum.database.index import Index, open_index
    from possum.families.family import Family
    from possum.hmmer.programs import SearchResult, hmmscan, hmmsearch
    from possum.io.table import Table
    from possum.library.build import build_library
    from possum.library.stored import Library, open_library
    from possum.matching.classify import Chain, classify
    from possum.matching.distributions import letter_frequencies, store_distributions
    from possum.matching.match import Match, match, write_matches
    from possum.matching.matrices import convert
    from possum.search.candidates import filter_proteins
    from possum.search.hits import Domain, Hit
    from possum.search.summary import Audit, Summary
    from possum.searcher import AnnotationResult, Searcher

__all__ = [
    "AnnotationResult",
    "Audit",
    "Calibration",
    "Chain",
    "Comparison",
    "Domain",
    "Family",
    "Hit",
    "Index",
    "Library",
    "Match",
    "PossumError",
    "RelatedPair",
    "Relatives",
    "RepeatKind",
    "Repeats",
    "SearchResult",
    "Searcher",
    "Summary",
    "Table",
    "__version__",
    "annotate",
    "build_index",
    "build_library",
    "calibrate",
    "choose_cutoffs",
    "classify",
    "compare",
    "convert",
    "download",
    "filter_proteins",
    "hmmscan",
    "hmmsearch",
    "letter_frequencies",
    "match",
    "merge",
    "open_index",
    "open_library",
    "related_families",
    "repeats",
    "repeats_of_each",
    "store_distributions",
    "write_matches",
]

# Imported on first use, so that a command pays only for what it needs.
_MODULES = {
    "annotation.annotate": ["annotate"],
    "annotation.joint.merge": ["merge"],
    "calibration.calibrate": ["calibrate"],
    "calibration.cutoffs": ["choose_cutoffs"],
    "calibration.rows": ["Calibration"],
    "catalogue.download": ["download"],
    "comparison.families": ["compare", "repeats", "repeats_of_each"],
    "comparison.pairs": ["Comparison"],
    "comparison.related_pairs": ["RelatedPair", "Relatives", "related_families"],
    "comparison.repeats": ["RepeatKind", "Repeats"],
    "database.build": ["build_index"],
    "database.index": ["Index", "open_index"],
    "library.build": ["build_library"],
    "families.family": ["Family"],
    "library.stored": ["Library", "open_library"],
    "matching.classify": ["Chain", "classify"],
    "matching.distributions": ["letter_frequencies", "store_distributions"],
    "matching.match": ["Match", "match", "write_matches"],
    "matching.matrices": ["convert"],
    "search.candidates": ["filter_proteins"],
    "search.hits": ["Domain", "Hit"],
    "hmmer.programs": ["SearchResult", "hmmscan", "hmmsearch"],
    "io.table": ["Table"],
    "searcher": ["AnnotationResult", "Searcher"],
    "search.summary": ["Audit", "Summary"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"possum.{module}"), name)
        raise AttributeError(f"module 'possum' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
