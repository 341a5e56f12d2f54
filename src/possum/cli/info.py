"""Implements ``possum info``, which describes a library, an index or a result cache."""

from argparse import ArgumentParser, Namespace

import possum
from possum.info import describe
from possum.io.tabular import tsv_line


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum info``."""
    parser.add_argument(
        "path", metavar="PATH", help="a library, an index, or a result cache's folder"
    )
    one = parser.add_mutually_exclusive_group()
    one.add_argument("--find", metavar="WORDS", help="list the families that have all these words")
    one.add_argument("--family", metavar="NAME", help="show this family, its route and its blocks")


def run(arguments: Namespace) -> None:
    """Print the description of the library, family, index or result cache."""
    if arguments.find is None:
        print(describe(arguments.path, arguments.family))
        return
    for family in possum.open_library(arguments.path).find(arguments.find):
        print(tsv_line(family.name, family.accession, family.description), end="")
