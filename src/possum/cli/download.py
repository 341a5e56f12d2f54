"""Implements ``possum download``, which installs public libraries."""

import sys
from argparse import ArgumentParser, Namespace
from os.path import isfile

from possum.catalogue.download import download, listing
from possum.catalogue.publishers import SUFFIX, publisher_of
from possum.cli import common, terminal
from possum.errors import PossumError
from possum.library.installed import NAMES


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum download``."""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"{', '.join(NAMES)}, or a {SUFFIX} file that describes one",
    )
    parser.add_argument(
        "--list", action="store_true", help="show what is installed, and fetch nothing"
    )
    parser.add_argument(
        "--release", metavar="R", help="take this release, such as 35.0 (default: the latest)"
    )
    parser.add_argument(
        "--from",
        dest="source",
        metavar="SOURCE",
        help="take the files from this folder or mirror's address",
    )
    parser.add_argument(
        "--to",
        dest="folder",
        metavar="DIR",
        help="install here (default: $POSSUM_LIBRARIES, or ~/.local/share/possum/libraries)",
    )
    common.add_cpu(parser)


def run(arguments: Namespace) -> int:
    """Install the named libraries or list all, and return 1 if a download failed, or else 0."""
    values = common.given(arguments)
    words = values.pop("names")
    names = [name for word in words for name in ([word] if isfile(word) else word.split(","))]
    for name in names:
        publisher_of(name)  # refuses a mistyped name before anything is downloaded
    if values.pop("list") or not names:
        print(*listing(), sep="\n")
        return 0
    if arguments.release and len(names) > 1:
        raise PossumError("each library numbers its releases itself; give --release with one name")
    status = 0
    for name in names:
        try:
            download(name, **values, bar=terminal.progress_bar)
        except PossumError as error:
            print(f"possum: error: {' '.join(str(error).splitlines())}", file=sys.stderr)
            status = 1
    return status
