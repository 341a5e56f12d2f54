from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "families",
        nargs="+",
        metavar="FAMILIES",
        help="HMMs or seed alignments: files, folders or tar archives",
    )
    parser.add_argument("-o", "--output", required=True, metavar="LIB", help="the library to write")
    common.add_method(parser, "cascade")
    parser.add_argument(
        "--seeds", nargs="+", action="extend", metavar="F", help="the seeds of the given HMMs"
    )
    parser.add_argument(
        "--min-width", type=int, metavar="N", help="of a published block (default: 6)"
    )
    parser.add_argument(
        "--max-width", type=int, metavar="N", help="of a published block (default: 12)"
    )
    parser.add_argument(
        "--max-gaps", type=float, metavar="SHARE", help="in a column of a block (default: 0.2)"
    )
    parser.add_argument(
        "--thresholds",
        metavar="F",
        help="take the cutoffs from ko_list, scores_cutoff or two columns",
    )
    parser.add_argument(
        "--fallback-evalue", type=float, metavar="E", help="for a family that has no cutoff"
    )
    common.add_cpu(parser)


def run(arguments: Namespace) -> None:
    library = possum.build_library(**common.given(arguments))
    terminal.report(f"wrote {counted(len(library), 'family')} to {arguments.output}")
