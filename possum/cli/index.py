from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("sequences", nargs="+", metavar="SEQS", help="files of proteins")
    parser.add_argument("-o", "--output", required=True, metavar="INDEX", help="the index to write")
    common.add_gaps(parser)


def run(arguments: Namespace) -> None:
    index = possum.build_index(arguments.sequences, arguments.output, gaps=arguments.gaps)
    proteins = counted(len(index), "protein")
    common.report(f"wrote {proteins} ({index.distinct:,} distinct) to {arguments.output}")
