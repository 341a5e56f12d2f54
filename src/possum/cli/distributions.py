"""Implements ``possum distributions``, which stores the score distributions of motifs."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum distributions``."""
    parser.add_argument("matrices", metavar="MATRICES", help="a file of matrices, or a library")
    parser.add_argument(
        "sequences", nargs="?", metavar="SEQS", help="the sequences whose background to take"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="F", help="write the distributions to this file"
    )
    parser.add_argument(
        "--background",
        metavar="B",
        help="take uniform, hmmer or a file for the background, in place of SEQS",
    )
    common.add_scoring(parser)


def run(arguments: Namespace) -> None:
    """Write the motifs' score distributions, and report their number."""
    count = possum.store_distributions(**common.given(arguments))
    terminal.report(f"wrote {counted(count, 'distribution')} to {arguments.output}")
