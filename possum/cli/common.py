"""Arguments and terminal output that several commands share."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def add_cpu(parser: ArgumentParser) -> None:
    parser.add_argument("--cpu", type=int, metavar="N", help="threads (default: every core)")


def add_gaps(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gaps", choices=["remove", "mask"], help="drop gap characters, or read them as X"
    )


def add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument("families", metavar="FAMILIES", help="a library, or an HMM file")
    parser.add_argument("sequences", metavar="SEQS", help="an index, or a file of proteins")


def add_cutoffs(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    for cutoff, name in {"tc": "trusted", "nc": "noise", "ga": "gathering"}.items():
        group.add_argument(
            f"--cut_{cutoff}",
            dest="cutoff",
            action="store_const",
            const=cutoff,
            help=f"use each family's {name} cutoffs",
        )


def given(arguments: Namespace, *names: str) -> dict[str, object]:
    """The named arguments that the user gave, so that the library's defaults hold for the rest."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def report(lines: object) -> None:
    for line in str(lines).splitlines():
        print(f"possum: {line}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A callback that draws on a terminal, or None elsewhere."""
    if not sys.stderr.isatty():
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
