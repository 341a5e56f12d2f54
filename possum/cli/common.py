"""Arguments and terminal output that several commands share."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from argparse import _ActionsContainer as Arguments


def add_cpu(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--cpu", dest="cpus", type=int, metavar="N", help="threads (default: every core)"
    )


def add_gaps(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gaps", choices=["remove", "mask"], help="drop gap characters, or read them as X"
    )


def add_call_genes(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--call-genes", action="store_true", help="find the proteins in DNA, with Pyrodigal"
    )


def add_method(parser: "Arguments", default: str) -> None:
    parser.add_argument(
        "--method", choices=["cascade", "published"], help=f"the filter (default: {default})"
    )


def add_matching(parser: "Arguments", background: str = "database") -> None:
    parser.add_argument(
        "--algorithm",
        choices=["auto", "simple", "lookahead", "scan", "esa", "reduced", "words"],
        help="how to find PSSM matches; all find the same (default: auto)",
    )
    parser.add_argument(
        "--background",
        metavar="B",
        help=f"for p-values: database, uniform, hmmer or a file (default: {background})",
    )


def add_scoring(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--pseudocount", type=float, metavar="X", help="added to each column of counts (default: 1)"
    )
    parser.add_argument(
        "--precision", type=float, metavar="X", help="round scores to this step (default: 0.01)"
    )


def given(arguments: Namespace) -> dict[str, Any]:
    """The arguments that the user gave. The library's own defaults hold for the rest."""
    values = vars(arguments).items()
    return {
        name: value
        for name, value in values
        if value is not None and name not in ("run", "command")
    }


def report(lines: object) -> None:
    for line in str(lines).splitlines():
        print(f"possum: {line}", file=sys.stderr)


@contextmanager
def progress_bar(label: str, output: str = "") -> Iterator[Callable[[float], None] | None]:
    """A callback that draws on a terminal, or None elsewhere, or where the output scrolls by."""
    if not sys.stderr.isatty() or (output == "-" and sys.stdout.isatty()):
        yield None
        return
    start, drawn = time.monotonic(), 0.0

    def draw(share: float) -> None:
        nonlocal drawn
        now = time.monotonic()
        if now - drawn > 0.1:
            bar = "#" * round(30 * share)
            sys.stderr.write(f"\r{label} [{bar:30}] {share:4.0%} {now - start:.0f} s")
            sys.stderr.flush()
            drawn = now

    draw(0)
    try:
        yield draw
    finally:
        sys.stderr.write("\r\x1b[K")
