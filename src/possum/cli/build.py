"""Implements ``possum build``, which prepares families as a library."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted
from possum.library.beside import path_beside


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum build``."""
    parser.add_argument(
        "families",
        nargs="+",
        metavar="FAMILIES",
        help="HMMs or seed alignments: files, folders or tar archives",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="LIB",
        help="write the library to this file, or HMMs if it ends in .hmm "
        "(default: FAMILIES.pslib, where searches find it)",
    )
    parser.add_argument(
        "--thresholds",
        metavar="F",
        help="take the cutoffs from this table, such as KOfam's ko_list",
    )
    parser.add_argument(
        "--fallback-evalue",
        type=float,
        metavar="E",
        help="give this E-value to a family that has no cutoff",
    )
    parser.add_argument(
        "--clans", metavar="F", help="keep the clans from Pfam-A.hmm.dat or Pfam-A.clans.tsv"
    )
    parser.add_argument(
        "--terms",
        action="append",
        metavar="F",
        help="keep the products, EC numbers or GO terms from a table with those columns, or from "
        "the files of NCBI, KOfam, InterPro or TIGRFAM; repeat the flag for several",
    )
    common.add_search_option(parser, "columns")
    common.add_cpu(parser)
    group = parser.add_argument_group("the published method")
    common.add_search_option(group, "method", help="filter with this method (default: cascade)")
    group.add_argument(
        "--seeds",
        nargs="+",
        action="extend",
        metavar="F",
        help="take the HMMs' seed alignments from these files",
    )
    group.add_argument(
        "--min-width",
        type=int,
        metavar="N",
        help="make published blocks at least this wide (default: 6)",
    )
    group.add_argument(
        "--max-width",
        type=int,
        metavar="N",
        help="make published blocks at most this wide (default: 12)",
    )
    group.add_argument(
        "--max-gaps",
        type=float,
        metavar="SHARE",
        help="allow this share of gaps in a block's column (default: 0.2)",
    )


def run(arguments: Namespace) -> None:
    """Build and write the library, by default beside the families."""
    arguments.output = arguments.output or path_beside(arguments.families)
    library = possum.build_library(**common.given(arguments))
    terminal.report(f"wrote {counted(len(library), 'family')} to {arguments.output}")
