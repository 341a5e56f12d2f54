from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("families", nargs="+", metavar="FAMILIES", help="HMM files, or folders")
    parser.add_argument("-o", "--output", required=True, metavar="LIB", help="the library to write")


def run(arguments: Namespace) -> None:
    library = possum.build_library(arguments.families, arguments.output)
    common.report(f"wrote {counted(len(library), 'family')} to {arguments.output}")
