"""Holds the flags and the code that the commands that search with families share."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from possum.cli import common, terminal
from possum.errors import PossumError
from possum.hmmer.programs import OUTPUTS, Outputs
from possum.search.options import (
    HMMER_SETTINGS,
    POSSUM_SETTINGS,
    RETIRED,
    REUSE,
    THRESHOLDS,
    Options,
)
from possum.search.summary import Summary, summary_lines
from possum.sequences.reading import OTHER_INPUTS, READING


def add_search(parser: ArgumentParser, default: str = "-E 10", several: bool = False) -> None:
    """Add the arguments that most searches need: the inputs, the basic options and the thresholds.

    ``default`` names the default threshold in the help, and ``several`` allows several inputs. Call
    ``add_rare`` after adding the command's own flags.
    """
    parser.usage = f"%(prog)s [options] FAMILIES SEQS{'...' if several else ''}"
    parser.add_argument(
        "families",
        metavar="FAMILIES",
        help="a name from possum download, a library, or HMMs: a file, a folder or an archive"
        + ("; several with commas between" if several else ""),
    )
    parser.add_argument(
        "sequences",
        nargs="+" if several else None,
        metavar="SEQS",
        help="proteins, genomes or reads (FASTQ, also in pairs); a folder, zip archive or list of "
        "them; or an index",
    )
    common.add_group(parser, Options, "")
    common.add_group(parser, Options, THRESHOLDS, f" (default: {default})")


def add_verbose(parser: ArgumentParser) -> None:
    """Add the flag ``--verbose``."""
    parser.add_argument(
        "--verbose", action="store_true", help="print the summary, with the filter's stages"
    )


def report(summary: Summary, arguments: Namespace) -> None:
    """Log a search's summary, with the filter's stages if ``--verbose`` was given."""
    terminal.report("\n".join(summary_lines(summary, arguments.verbose)))


def add_rare(parser: ArgumentParser) -> None:
    """Add the seldom needed flags: those for reading, and HMMER's and possum's settings."""
    for heading in (READING, HMMER_SETTINGS, POSSUM_SETTINGS, RETIRED):
        common.add_group(parser, Options, heading)


def add_as_hmmer(parser: ArgumentParser, is_scan: bool) -> None:
    """Add all arguments of ``hmmsearch``, or of ``hmmscan`` if ``is_scan``."""
    add_search(parser)
    add_verbose(parser)
    for_scan: dict[str, Any] = {}
    if is_scan:
        for_scan = {"A": {"flags": ()}, "tformat": {"flags": ["--qformat"]}}
    common.add_group(parser, Outputs, OUTPUTS, **for_scan)
    parser.set_defaults(output="-")
    common.add_group(parser, Options, REUSE)
    common.add_group(parser, Options, OTHER_INPUTS, **for_scan)
    add_rare(parser)


def _found_in(path: str, variable: str) -> str:
    """Return a database's path, trying the folders in an environment variable too, as HMMER does.

    A pressed database counts as present. ``path`` is returned unchanged if nothing is found.
    """
    folders = ["", *filter(None, os.environ.get(variable, "").split(":"))]
    paths = (os.path.join(folder, path) for folder in folders)
    is_there = (place for place in paths if os.path.exists(place) or os.path.exists(place + ".h3m"))
    return path if path == "-" else next(is_there, path)


def run_search(search: Callable[..., Any], arguments: Namespace, is_scan: bool) -> None:
    """Call ``hmmsearch`` or ``hmmscan`` with the parsed arguments, and log the summary.

    As in HMMER, the variables ``BLASTDB``, ``PFAMDB`` and ``HMMER_NCPU`` apply.
    """
    values = common.given(arguments)
    database, variable = ("families", "PFAMDB") if is_scan else ("sequences", "BLASTDB")
    values[database] = _found_in(values[database], variable)
    if (threads := os.environ.get("HMMER_NCPU", "").strip()) and "cpus" not in values:
        if not threads.removeprefix("+").isdecimal():
            raise PossumError(f"HMMER_NCPU cannot be {threads!r}; unset it, or give a number")
        values["cpus"] = int(threads)
    with terminal.progress_bar("searching", arguments.output) as progress:
        result = search(**values, keep_hits=False, progress=progress, command=arguments.command)
    report(result.summary, arguments)
