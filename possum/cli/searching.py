"""The flags of the commands that search with families."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from possum.cli import common, terminal
from possum.errors import PossumError

_THRESHOLDS = {
    "-E": "report hits up to this E-value (default: 10)",
    "-T": "report hits from this bit score",
    "--domE": "report domains up to this c-Evalue (default: 10)",
    "--domT": "report domains from this bit score",
    "--incE": "include hits up to this E-value (default: 0.01)",
    "--incT": "include hits from this bit score",
    "--incdomE": "include domains up to this c-Evalue (default: 0.01)",
    "--incdomT": "include domains from this bit score",
    "-Z": "the number of comparisons, for E-values",
    "--domZ": "the number of significant hits, for c-Evalues",
    "--fallback-evalue": "the E-value for a family that lacks the cutoff",
    "--threshold-scale": "multiply each family's cutoff by this, as KofamScan's -T does",
}


def number(text: str) -> float:
    """As C reads one."""
    return float.fromhex(text) if "x" in text.lower() else float(text)


def add_search(parser: ArgumentParser, several: bool = False) -> None:
    parser.add_argument("families", metavar="FAMILIES", help="a library, or an HMM file")
    parser.add_argument(
        "sequences", nargs="+" if several else None, metavar="SEQS", help="an index, or proteins"
    )
    group = parser.add_argument_group("thresholds")
    cutoffs = group.add_mutually_exclusive_group()
    for cutoff, name in {"tc": "trusted", "nc": "noise", "ga": "gathering"}.items():
        text = f"use each family's {name} cutoffs"
        cutoffs.add_argument(
            f"--cut_{cutoff}", dest="cutoff", action="store_const", const=cutoff, help=text
        )
    for flag, text in _THRESHOLDS.items():
        group.add_argument(flag, type=number, metavar="X", help=text)
    group.add_argument(
        "--only", metavar="F", help="search only the families listed in this file or .hal"
    )

    group = parser.add_argument_group("HMMER's pipeline")
    group.add_argument("--max", action="store_true", help="turn all filters off")
    for flag, stage in {"--F1": "MSV", "--F2": "Viterbi", "--F3": "Forward"}.items():
        group.add_argument(
            flag, type=number, metavar="P", help=f"the P-value of its {stage} filter"
        )
    group.add_argument("--nobias", action="store_true", help="turn its bias filter off")
    group.add_argument("--nonull2", action="store_true", help="turn its bias correction off")
    group.add_argument("--seed", type=int, metavar="N", help="its random seed (default: 42)")

    group = parser.add_argument_group("possum's filter")
    group.add_argument(
        "--no-filter", dest="filter", action="store_false", help="give every pair to pyhmmer"
    )
    group.add_argument(
        "--scorer",
        choices=["native", "pyhmmer"],
        help="what scores the pairs that pass; both give the same numbers (default: native)",
    )
    group.add_argument(
        "--sensitivity",
        choices=["fast", "default", "max", "exact"],
        help="trade speed for recall; exact gives HMMER's very output",
    )
    common.add_method(group, "the library's")
    group.add_argument("--pvalue", type=float, metavar="P", help="of a match, for published")
    group.add_argument("--min-chain", type=int, metavar="N", help="the fewest matches in a chain")
    common.add_matching(group, "the calibration's, or database")
    common.add_cpu(parser)
    common.add_reading(parser)
    parser.add_argument(
        "--no-cache", dest="cache", action="store_false", help="do not cache an HMM file's library"
    )


def add_reports(parser: ArgumentParser, is_scan: bool) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="print the summary even where stderr is no terminal"
    )
    group = parser.add_argument_group("outputs")
    group.add_argument(
        "-o", dest="output", default="-", metavar="F", help="write the main report here"
    )
    if not is_scan:
        group.add_argument("-A", metavar="F", help="write the alignment of the included hits")
    group.add_argument("--tblout", metavar="F", help="write the table of hits")
    group.add_argument("--domtblout", metavar="F", help="write the table of domains")
    group.add_argument("--pfamtblout", metavar="F", help="write both in Pfam's format")
    group.add_argument("--summary", metavar="F", help="write the closing summary as JSON")
    group.add_argument("--acc", action="store_true", help="prefer accessions to names")
    group.add_argument("--noali", action="store_true", help="leave out the alignments")
    width = group.add_mutually_exclusive_group()
    width.add_argument("--textw", type=int, metavar="N", help="the line width (default: 120)")
    width.add_argument("--notextw", dest="textw", action="store_const", const=0, help="no limit")
    parser.add_argument(
        "--candidates", metavar="F", help="search only the pairs from possum filter"
    )
    parser.add_argument(
        "--audit",
        type=float,
        metavar="FRACTION",
        help="measure the recall on this share of the proteins",
    )
    parser.add_argument(
        "--qformat" if is_scan else "--tformat",
        dest="tformat",
        metavar="FORMAT",
        type=str.lower,
        help="read SEQS in this format, such as fasta, genbank, stockholm or afa",
    )


def _found_in(path: str, variable: str) -> str:
    """HMMER looks for a missing database in the folders that this variable lists."""
    folders = ["", *filter(None, os.environ.get(variable, "").split(":"))]
    paths = (os.path.join(folder, path) for folder in folders)
    is_there = (own for own in paths if os.path.exists(own) or os.path.exists(own + ".h3m"))
    return path if path == "-" else next(is_there, path)


def run_search(search: Callable[..., Any], arguments: Namespace, is_scan: bool) -> None:
    values = common.given(arguments)
    database, variable = ("families", "PFAMDB") if is_scan else ("sequences", "BLASTDB")
    values[database] = _found_in(values[database], variable)
    if (threads := os.environ.get("HMMER_NCPU", "").strip()) and "cpus" not in values:
        if not threads.removeprefix("+").isdecimal():
            raise PossumError(f"HMMER_NCPU cannot be {threads!r}; unset it, or give a number")
        values["cpus"] = int(threads)
    with terminal.progress_bar("searching", arguments.output) as progress:
        result = search(**values, keep_hits=False, progress=progress, command=arguments.command)
    terminal.report(result.summary)
