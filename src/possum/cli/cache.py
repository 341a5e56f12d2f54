"""Implements ``possum cache``, which lists or clears the cache of libraries."""

import time
from argparse import ArgumentParser, Namespace

from possum.cli import terminal
from possum.library import folder


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum cache``."""
    parser.add_argument(
        "action",
        nargs="?",
        choices=["list", "clear"],
        default="list",
        help="show what the cache holds (the default), or remove all of it",
    )


def _size(count: float) -> str:
    """Format a number of bytes with a binary unit, such as ``1.5G``."""
    for unit in ("B", "K", "M", "G", "T"):
        if count < 1024 or unit == "T":
            break
        count /= 1024
    return f"{count:.1f}".removesuffix(".0") + unit


def run(arguments: Namespace) -> None:
    """List the cache's contents, or clear the cache."""
    if arguments.action == "clear":
        terminal.report(f"removed {_size(folder.clear())} from {folder.cache_folder()}")
        return
    items, limit = folder.contents(), folder.byte_limit()
    print(f"{folder.cache_folder()}: {_size(sum(item.size for item in items))} of {_size(limit)}")
    for item in reversed(items):
        if item.kind not in ("digest", "use"):
            used = time.strftime("%Y-%m-%d %H:%M", time.localtime(item.last_used))
            name = folder.source_of(item.path) if item.kind == "library" else ""
            print(f"{_size(item.size):>7}  {used}  {item.kind:14}  {name or item.path.name}")
