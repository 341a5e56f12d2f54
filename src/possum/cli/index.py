"""Implements ``possum index``, which prepares sequences as an index."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted
from possum.sequences.reading import READING, Reading


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum index``."""
    parser.add_argument("sequences", nargs="+", metavar="SEQS", help="files of sequences")
    parser.add_argument(
        "-o", "--output", required=True, metavar="INDEX", help="write the index to this file"
    )
    common.add_cpu(parser)
    common.add_group(parser, Reading, READING)
    group = parser.add_argument_group("suffix arrays")
    group.add_argument(
        "--esa", action="store_true", help="add a suffix array for possum match, and take DNA too"
    )
    group.add_argument(
        "--reduced",
        type=int,
        metavar="N",
        help="add a suffix array on this many groups of amino acids",
    )


def run(arguments: Namespace) -> None:
    """Build and write the index, and report its number of sequences."""
    index = possum.build_index(**common.given(arguments))
    sequences = counted(len(index), "sequence")
    terminal.report(f"wrote {sequences} ({index.distinct:,} distinct) to {arguments.output}")
