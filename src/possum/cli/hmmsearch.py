"""Implements ``possum hmmsearch``, which searches proteins with families as HMMER does."""

from argparse import ArgumentParser, Namespace

import possum
from possum.cli import searching


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum hmmsearch``."""
    searching.add_as_hmmer(parser, is_scan=False)


def run(arguments: Namespace) -> None:
    """Search the proteins with each family, and write HMMER's outputs."""
    searching.run_search(possum.hmmsearch, arguments, is_scan=False)
