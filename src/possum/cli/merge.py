"""Implements ``possum merge``, which makes the joint tables of finished runs."""

from argparse import ArgumentParser, Namespace

import possum
from possum.annotation.choices import TableChoices
from possum.cli import common, terminal
from possum.declarations import options_of


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum merge``."""
    parser.add_argument("runs", nargs="+", metavar="RUN", help="a folder that annotate wrote")
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="write the tables to this folder"
    )
    for name in ("modules", "coverage"):
        common.add_option(parser, options_of(TableChoices)[name])
    common.add_search_option(parser, "columns")


def run(arguments: Namespace) -> None:
    """Merge the runs, and say where the tables are."""
    possum.merge(**common.given(arguments), command=arguments.command)
    terminal.report(f"the tables are in {arguments.output}; start with report.html")
