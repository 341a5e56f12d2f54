from argparse import ArgumentParser, Namespace

import possum
from possum.calibration.rows import summarize
from possum.cli import common, terminal


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("families", metavar="LIB", help="a library")
    parser.add_argument("reference", metavar="REFERENCE", help="an index, or a file of proteins")
    parser.add_argument(
        "-o", "--output", required=True, metavar="NEWLIB", help="write the library to this file"
    )
    parser.add_argument("--table", metavar="F", help="write what the filter costs and saves")
    common.add_method(parser, "that of LIB")
    for cutoff in ("tc", "nc", "ga"):
        text = f"calibrate {cutoff} (default: all three)"
        parser.add_argument(
            f"--cut_{cutoff}", dest="cutoffs", action="append_const", const=cutoff, help=text
        )
    parser.add_argument("--train-every", type=int, metavar="K", help="calibrate on every K-th hit")
    parser.add_argument(
        "--reference-only", action="store_true", help="add no sampled sequences, and no margin"
    )
    parser.add_argument("--truth", metavar="F", help="keep the hits here (default: in the cache)")
    parser.add_argument(
        "--tblout", nargs="+", action="extend", metavar="F", help="read the hits from these tables"
    )
    parser.add_argument(
        "--relatives",
        type=int,
        nargs="?",
        const=3,
        metavar="N",
        help="list the nearest relatives of each family",
    )
    common.add_cpu(parser)
    common.add_gaps(parser)


def run(arguments: Namespace) -> None:
    with terminal.progress_bar("calibrating") as progress:
        rows = possum.calibrate(**common.given(arguments), progress=progress)
    terminal.report(summarize(rows))
