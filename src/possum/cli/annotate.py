"""Implements ``possum annotate``, which finds the families and domains of genomes."""

from argparse import ArgumentParser, Namespace

import possum
from possum.annotation.choices import OTHER_OUTPUTS, TableChoices
from possum.annotation.selection import KEPT_DOMAINS, Selection
from possum.cli import common, searching, terminal
from possum.errors import PossumError
from possum.search.options import REUSE, Options


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum annotate``."""
    searching.add_search(parser, "each family's own cutoff", several=True)
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="write the tables to this folder"
    )
    searching.add_verbose(parser)
    common.add_group(parser, Selection, KEPT_DOMAINS)
    common.add_group(parser, TableChoices, OTHER_OUTPUTS)
    common.add_group(parser, Options, REUSE)
    searching.add_rare(parser)


def run(arguments: Namespace) -> None:
    """Annotate the genomes, write the tables, and report the summary."""
    if {"-1", "-2"} <= {*arguments.sequences}:  # argparse takes these for numbers
        raise PossumError("-1 and -2 are not needed for paired reads; just list both files")
    with terminal.progress_bar("searching") as progress:
        summary = possum.annotate(
            **common.given(arguments), progress=progress, command=arguments.command
        )
    searching.report(summary, arguments)
    terminal.report(f"the tables are in {arguments.output}")
