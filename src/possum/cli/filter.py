"""Implements ``possum filter``, which writes what passes the filter without scoring it."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, searching, terminal
from possum.search.summary import headline, stage_lines


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum filter``."""
    searching.add_search(parser)
    parser.add_argument(
        "-o", "--output", default="-", metavar="F", help="write here, not to stdout"
    )
    parser.add_argument("--fasta", action="store_true", help="write the proteins, not the pairs")
    searching.add_rare(parser)


def run(arguments: Namespace) -> None:
    """Write the pairs or proteins that pass the filter, and report each stage's counts."""
    with terminal.progress_bar("filtering", arguments.output) as progress:
        summary = possum.filter_proteins(**common.given(arguments), progress=progress)
    terminal.report("\n".join([headline(summary), *stage_lines(summary)]))
