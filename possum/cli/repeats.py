from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common
from possum.comparison.plots import dot_plot


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "given",
        metavar="FAMILY",
        help="an HMM, an alignment or one protein; FILE:NAME picks a family",
    )
    parser.add_argument(
        "--database", metavar="SEQS", help="enrich the protein by jackhmmer in these"
    )
    parser.add_argument(
        "--iterations", type=int, metavar="N", help="run this many rounds of jackhmmer (default: 2)"
    )
    parser.add_argument(
        "--pvalue",
        type=float,
        metavar="P",
        help="report repeats up to this P-value (default: 1e-3)",
    )
    parser.add_argument("--plot", metavar="F", help="draw the posteriors (PNG, SVG or PDF)")


def run(arguments: Namespace) -> None:
    values = common.given(arguments)
    with dot_plot(values.pop("plot", None)) as draw:
        found = possum.repeats(**values)
        draw(found.posteriors, (found.name, found.name))
    print(found)
