"""Implements ``possum compare``, which aligns two families or lists related families."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, terminal
from possum.comparison.plots import dot_plot
from possum.comparison.related_pairs import RELATED
from possum.errors import PossumError, counted
from possum.io.outputs import refuse_overwriting, text_output
from possum.io.tabular import tsv_line


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum compare``."""
    parser.add_argument(
        "a", metavar="A", help="an HMM, a seed or a library; FILE:NAME picks a family"
    )
    parser.add_argument(
        "b",
        nargs="?",
        metavar="B",
        help="a second family; without it, all pairs within A are compared",
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="F", help="write here, not to stdout"
    )
    parser.add_argument(
        "--plot", metavar="F", help="draw the posteriors of A and B (PNG, SVG or PDF)"
    )
    parser.add_argument(
        "--pvalue",
        type=float,
        default=RELATED,
        metavar="P",
        help="list pairs up to this P-value (default: %(default)g)",
    )
    common.add_cpu(parser)


def run(arguments: Namespace) -> None:
    """Write the comparison of two families, or the table of a library's related pairs."""
    refuse_overwriting([arguments.a, arguments.b], [arguments.output, arguments.plot])
    if arguments.plot and not arguments.b:
        raise PossumError("--plot draws one pair; give two families")
    with text_output(arguments.output) as file, dot_plot(arguments.plot) as draw:
        if arguments.b:
            comparison = possum.compare(arguments.a, arguments.b)
            draw(comparison.posteriors, comparison.names)
            print(comparison, file=file)
            return
        with terminal.progress_bar("comparing") as progress:
            pairs = possum.related_families(
                arguments.a, pvalue=arguments.pvalue, cpus=arguments.cpus, progress=progress
            )
        file.write(tsv_line(*possum.RelatedPair._fields))
        for a, b, score, pvalue in pairs:
            file.write(tsv_line(a, b, round(score, 1), float(f"{pvalue:.2g}")))
    terminal.report(counted(len(pairs), "related pair"))
