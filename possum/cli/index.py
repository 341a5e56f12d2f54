from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("sequences", nargs="+", metavar="SEQS", help="files of sequences")
    parser.add_argument("-o", "--output", required=True, metavar="INDEX", help="the index to write")
    parser.add_argument(
        "--esa", action="store_true", help="add the enhanced suffix array, and take DNA too"
    )
    parser.add_argument(
        "--reduced", type=int, metavar="N", help="add one on N groups of amino acids"
    )
    common.add_cpu(parser)
    common.add_reading(parser)


def run(arguments: Namespace) -> None:
    index = possum.build_index(**common.given(arguments))
    sequences = counted(len(index), "sequence")
    terminal.report(f"wrote {sequences} ({index.distinct:,} distinct) to {arguments.output}")
