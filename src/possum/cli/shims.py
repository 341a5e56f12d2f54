"""Implements ``possum shims``, which writes scripts that replace hmmsearch and hmmscan."""

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace
from importlib import resources

from possum.cli import as_hmmer, terminal
from possum.errors import PossumError
from possum.io.outputs import binary_output, cannot_write
from possum.sensitivities import SENSITIVITIES

# Kilobytes of proteins, under which reading the models takes longer than HMMER's whole search.
_FEWEST = {"hmmsearch": 300, "hmmscan": 100}
_MARK = b"`possum shims` wrote it"


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum shims``."""
    parser.add_argument(
        "folder", metavar="DIR", help="the folder to write, and to put first on PATH"
    )
    add_sensitivity(parser)


def add_sensitivity(parser: ArgumentParser) -> None:
    """Add the flag ``--sensitivity``, with ``exact`` as its default."""
    parser.add_argument(
        "--sensitivity",
        choices=SENSITIVITIES,
        default="exact",
        help="exact, the default here, gives exactly HMMER's output; the others are faster with "
        "curated cutoffs, and can lose a hit",
    )


def _script(program: str, sensitivity: str) -> bytes:
    """Return the shell script that replaces one HMMER program, filled in from ``shim.sh``."""
    command = [sys.executable, "-P", "-m", "possum", program, f"--sensitivity={sensitivity}"]
    flags = " | ".join(f"{flag} | {flag}=*" for flag in as_hmmer.long_flags(program))
    values = {
        "PROGRAM": program,
        "FLAGS": flags,
        "FEWEST": str(_FEWEST[program]),
        "POSSUM": shlex.join(command),
    }
    text = resources.files("possum.cli").joinpath("shim.sh").read_text()
    for name, value in values.items():
        text = text.replace(f"@{name}@", value)
    return os.fsencode(text)


def write(folder: str, sensitivity: str) -> None:
    """Write executable shims for ``hmmsearch`` and ``hmmscan`` into a folder.

    The folder is created if needed. Raises a ``PossumError`` rather than overwrite a file that is
    not a shim.
    """
    paths = {program: os.path.join(folder, program) for program in as_hmmer.PURPOSES}
    for path in filter(os.path.exists, paths.values()):
        with open(path, "rb") as file:
            if _MARK not in file.read(200):
                raise PossumError(f"{path}: another program of that name; choose an empty folder")
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    for program, path in paths.items():
        with binary_output(path) as output:
            output.write(_script(program, sensitivity))
        mode = os.stat(path).st_mode
        os.chmod(path, mode | (mode & 0o444) >> 2)


def run(arguments: Namespace) -> None:
    """Write the shims, and say how to put them on the PATH."""
    write(arguments.folder, arguments.sensitivity)
    folder = shlex.quote(os.path.abspath(arguments.folder))
    terminal.report(f'wrote hmmsearch and hmmscan; to use them, run: export PATH={folder}:"$PATH"')
