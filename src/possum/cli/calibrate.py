"""Implements ``possum calibrate``, which fits a library's filter to a reference database."""

from argparse import ArgumentParser, Namespace

import possum
from possum.calibration.campaign import Campaign
from possum.calibration.verdicts import summary_lines
from possum.cli import common, terminal
from possum.declarations import options_of


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum calibrate``."""
    parser.add_argument("families", metavar="LIB", help="a library, or HMMs with cutoffs")
    parser.add_argument("reference", metavar="REFERENCE", help="an index, or a file of proteins")
    parser.add_argument(
        "-o", "--output", required=True, metavar="NEWLIB", help="write the library to this file"
    )
    for option in options_of(Campaign).values():
        common.add_option(parser, option)


def run(arguments: Namespace) -> None:
    """Calibrate the library, write the new one, and report the summary."""
    with terminal.progress_bar("calibrating") as progress:
        rows = possum.calibrate(**common.given(arguments), progress=progress)
    terminal.report("\n".join(summary_lines(rows)))
