"""Implements ``possum classify``, which ranks proteins by chains of motif matches."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.errors import counted
from possum.io.outputs import refuse_overwriting, text_output
from possum.matching.classify import write_chains


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum classify``."""
    parser.add_argument(
        "families", metavar="LIB", help="a library, PRINTS fingerprints or groups of matrices"
    )
    parser.add_argument("sequences", metavar="SEQS", help="an index, or a file of sequences")
    parser.add_argument(
        "-o", "--output", default="-", metavar="F", help="write here, not to stdout"
    )
    parser.add_argument(
        "--mode",
        choices=["modsearch", "seqclass"],
        help="rank for each family (default), or for each protein",
    )
    parser.add_argument(
        "--best",
        type=int,
        metavar="K",
        help="keep this many chains (default: 100 a family, 1 a protein)",
    )
    parser.add_argument(
        "--pvalue", type=float, metavar="P", help="count matches up to this p-value (default: 1e-4)"
    )
    parser.add_argument(
        "--min-chain", type=int, metavar="N", help="keep only chains of this many matches or more"
    )
    parser.add_argument("--naive", action="store_true", help="weigh a match by -ln p alone")
    common.add_matching(parser)
    common.add_cpu(parser)
    common.add_gaps(parser)


def run(arguments: Namespace) -> None:
    """Write the best chains of motif matches, and report their number."""
    values = common.given(arguments)
    output = values.pop("output")
    refuse_overwriting([arguments.families, arguments.sequences, arguments.background], [output])
    with text_output(output) as file, terminal.progress_bar("chaining", output) as progress:
        count = write_chains(file, possum.classify(**values, progress=progress))
    terminal.report(counted(count, "chain"))
