"""Implements ``possum match``, which finds the matches of motifs in proteins or DNA."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum match``."""
    parser.add_argument(
        "matrices",
        metavar="MATRICES",
        help="motifs, as from JASPAR, HOMER, TRANSFAC or MEME, or a library",
    )
    parser.add_argument(
        "sequences", nargs="+", metavar="SEQS", help="an index, or files of DNA or proteins"
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="F", help="write here, not to stdout"
    )
    parser.add_argument(
        "--format",
        choices=["tsv", "text", "bed", "gff3", "cisml", "counts"],
        help="write the matches in this format (default: tsv)",
    )
    parser.add_argument(
        "--sort",
        choices=["pvalue", "score", "sequence", "position"],
        help="sort the matches by this (default: as found)",
    )
    cutoffs = parser.add_mutually_exclusive_group()
    cutoffs.add_argument(
        "--pvalue", type=float, metavar="P", help="keep matches up to this p-value (default: 1e-4)"
    )
    cutoffs.add_argument(
        "--evalue", type=float, metavar="E", help="keep matches up to this E-value"
    )
    cutoffs.add_argument(
        "--mss", type=float, metavar="X", help="keep matches from this matrix similarity on, 0 to 1"
    )
    cutoffs.add_argument("--score", type=float, metavar="X", help="keep matches from this score on")
    parser.add_argument(
        "--best", type=int, metavar="K", help="keep only the K best matches of each matrix"
    )
    parser.add_argument(
        "--strand", choices=["both", "+", "-"], help="search this strand of DNA (default: both)"
    )
    parser.add_argument(
        "--distributions", metavar="F", help="take p-values from possum distributions"
    )
    common.add_matching(parser)
    common.add_scoring(parser)
    common.add_cpu(parser)
    common.add_gaps(parser)


def run(arguments: Namespace) -> None:
    """Write the motifs' matches, and report their number."""
    with terminal.progress_bar("matching", arguments.output) as progress:
        count = possum.write_matches(**common.given(arguments), progress=progress)
    terminal.report(counted(count, "match"))
