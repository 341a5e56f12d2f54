"""Implements ``possum convert``, which writes motifs in PoSSuM's format."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum convert``."""
    parser.add_argument(
        "matrices", nargs="+", metavar="MATRICES", help="files of matrices, or a library"
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="F", help="write here, not to stdout"
    )
    common.add_scoring(parser)


def run(arguments: Namespace) -> None:
    """Convert the matrices, and report their number."""
    terminal.report("wrote " + counted(possum.convert(**common.given(arguments)), "matrix"))
