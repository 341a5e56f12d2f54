"""Implements ``possum repeats``, which finds the repeats in families or proteins."""

from argparse import ArgumentParser, Namespace
from typing import Any

import possum
from possum.cli import common, terminal
from possum.comparison.plots import dot_plot
from possum.comparison.sources import cannot_be_an_alignment, rereadable
from possum.comparison.tables import REPEAT_COLUMNS, repeat_lines
from possum.errors import PossumError
from possum.io.outputs import refuse_overwriting, text_output
from possum.io.tabular import tsv_line


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum repeats``."""
    parser.add_argument(
        "given",
        metavar="FAMILY",
        help="an HMM, an alignment or proteins; FILE:NAME picks one",
    )
    parser.add_argument(
        "--database",
        metavar="SEQS",
        help="find each protein's homologs here with jackhmmer, which reveals weaker repeats",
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
    parser.add_argument(
        "-o",
        "--table",
        metavar="F",
        help="write a table of the units of every protein or family in the file; - is stdout",
    )
    common.add_cpu(parser)


def _write_table(path: str, values: dict[str, Any]) -> None:
    """Write a table of the repeats in every protein or family, and report how many have any."""
    count = with_repeats = 0
    with text_output(path) as file:
        results = possum.repeats_of_each(**values)
        file.write(tsv_line(*REPEAT_COLUMNS))
        for found in results:
            file.writelines(repeat_lines(found))
            count, with_repeats = count + 1, with_repeats + bool(found.kinds)
    terminal.report(f"repeats in {with_repeats:,} of {count:,} searched")


def run(arguments: Namespace) -> None:
    """Find the repeats, and print them or write them as a table."""
    refuse_overwriting([arguments.given, arguments.database], [arguments.plot, arguments.table])
    with rereadable(arguments.given) as given:
        _report(common.given(arguments) | {"given": given})


def _report(values: dict[str, Any]) -> None:
    """Write the table of repeats for many inputs, or print and plot the repeats of a single one.

    Removes from ``values`` the keys that are not keywords of the search for repeats.
    """
    plot, table = values.pop("plot", None), values.pop("table", None)
    if table or cannot_be_an_alignment(values["given"]):
        if plot:
            raise PossumError("--plot draws one protein or family; pick it by FILE:NAME")
        _write_table(table or "-", values)
        return
    values.pop("cpus", None)
    with dot_plot(plot) as draw:
        found = possum.repeats(**values)
        draw(found.posteriors, (found.name, found.name), found.kinds)
    print(found)
