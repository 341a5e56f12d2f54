"""Implements ``possum hmmscan``, which searches families with proteins as HMMER does."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import searching


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum hmmscan``."""
    searching.add_as_hmmer(parser, is_scan=True)


def run(arguments: Namespace) -> None:
    """Search the families with each protein, and write HMMER's outputs."""
    searching.run_search(possum.hmmscan, arguments, is_scan=True)
