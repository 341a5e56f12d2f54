from argparse import ArgumentParser, Namespace

from possum.info import describe


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="PATH", help="a library, an index, or a result cache's folder"
    )
    parser.add_argument(
        "--family", metavar="NAME", help="show this family, its route and its blocks"
    )


def run(arguments: Namespace) -> None:
    print(describe(arguments.path, arguments.family))
