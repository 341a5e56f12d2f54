"""Implements ``possum frequencies``, which prints the letter frequencies of sequences."""

from argparse import ArgumentParser, Namespace

import possum


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum frequencies``."""
    parser.add_argument(
        "sequences", nargs="+", metavar="SEQS", help="an index, or files of sequences"
    )


def run(arguments: Namespace) -> None:
    """Print each letter and its share of the sequences."""
    for letter, share in possum.letter_frequencies(arguments.sequences).items():
        print(f"{letter}\t{share:.6g}")
