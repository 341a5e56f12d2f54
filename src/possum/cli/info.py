"""Implements ``possum info``, which describes a library, an index or a result cache."""

from argparse import ArgumentParser, Namespace

from possum.info import describe


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum info``."""
    parser.add_argument(
        "path", metavar="PATH", help="a library, an index, or a result cache's folder"
    )
    parser.add_argument(
        "--family", metavar="NAME", help="show this family, its route and its blocks"
    )


def run(arguments: Namespace) -> None:
    """Print the description of the library, family, index or result cache."""
    print(describe(arguments.path, arguments.family))
