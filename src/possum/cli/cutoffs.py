"""Implements ``possum cutoffs``, which chooses the cutoffs of families."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum cutoffs``."""
    parser.add_argument("families", metavar="FAMILIES", help="HMMs or seed alignments")
    parser.add_argument("proteins", metavar="PROTEINS", help="the members, and many other proteins")
    parser.add_argument(
        "--members",
        metavar="TABLE",
        help="take the members from this table's columns family and protein "
        "(default: suggest the clearest gap in the scores)",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT.hmm",
        help="write the HMMs here, and OUT.cutoffs.tsv and OUT.plots beside them",
    )
    common.add_search_option(parser, "columns")
    common.add_cpu(parser)


def run(arguments: Namespace) -> None:
    """Choose the cutoffs, write the HMMs with them, and report how many families got some."""
    with terminal.progress_bar("searching") as progress:
        chosen = possum.choose_cutoffs(**common.given(arguments), progress=progress)
    count = counted(sum(map(bool, chosen.values())), "family")
    terminal.report(f"wrote the cutoffs of {count} to {arguments.output}")
