from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common, searching


def configure(parser: ArgumentParser) -> None:
    searching.add_search(parser, several=True)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--clans", metavar="F", help="Pfam-A.hmm.dat or Pfam-A.clans.tsv")
    parser.add_argument(
        "--members-only", action="store_true", help="find only which proteins pass which cutoff"
    )


def run(arguments: Namespace) -> None:
    with common.progress_bar("searching") as progress:
        summary = possum.annotate(**common.given(arguments), progress=progress)
    common.report(f"{summary}\nthe tables are in {arguments.output}")
