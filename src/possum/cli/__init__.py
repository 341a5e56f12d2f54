"""Parses and runs the ``possum`` command line.

Each subcommand is a module with the functions ``configure`` and ``run``.
"""

import argparse
import gc
import io
import os
import re
import shlex
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from possum.cli import as_hmmer, help, signals, terminal
from possum.cli.commands import COMMANDS
from possum.cli.real_hmmer import RealHmmer
from possum.errors import PossumError, lack_of_resources
from possum.hmmer import takeovers
from possum.io.outputs import NamedFile
from possum.version import __version__

_NEGATIVE = re.compile(r"(?i)-((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|0x[\da-f.p+-]+|inf(inity)?)")


class UsageError(PossumError):
    """Says that a command line cannot be parsed."""


class Parser(argparse.ArgumentParser):
    """Parses arguments, raising ``UsageError`` where argparse would print an error and exit.

    The help starts with ``banner`` and ends with ``ending``.
    """

    banner = ending = ""

    def error(self, message: str) -> NoReturn:
        if unknown := re.match(r"unrecognized arguments:.*? (-\S+)", message):
            message += help.nearest(unknown[1], help.flags_of(self))
        raise UsageError(f"{message}; see {self.prog} --help")

    def format_help(self) -> str:
        return self.banner + super().format_help() + self.ending


def _with_signed_numbers(argv: list[str]) -> list[str]:
    """Return the arguments with each negative number joined to its flag, as in ``-T=-1e3``.

    Otherwise argparse would take ``-1e3`` for another flag.
    """
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--?\w[\w-]*", words[-1]) and _NEGATIVE.fullmatch(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def module_of(command: str) -> ModuleType:
    """Import and return the module that implements a subcommand."""
    # A module called run would replace this package's function of that name.
    return import_module(f"possum.cli.{'run_program' if command == 'run' else command}")


def _parse(argv: list[str]) -> argparse.Namespace:
    """Parse a command line, importing only the module of the subcommand that it names.

    The result also has ``run``, the subcommand's function, and ``command``, the line as text.
    """
    if argv and not argv[0].startswith("-") and argv[0] not in COMMANDS:
        offer = help.nearest(argv[0], COMMANDS)
        raise UsageError(f"there is no command {argv[0]}{offer}; see possum --help")
    parser = Parser(
        prog="possum",
        usage="possum COMMAND [options]",
        description="HMMER's hits, many times sooner. possum COMMAND -h explains a command.",
    )
    parser.ending = help.command_list() + help.examples("annotate")
    parser.add_argument("--version", action="version", version=f"possum {__version__}")
    commands = parser.add_subparsers(
        metavar="COMMAND", required=True, prog="possum", help=argparse.SUPPRESS
    )
    for name, listed in COMMANDS.items():
        command = commands.add_parser(name, description=listed.purpose, allow_abbrev=False)
        if argv[:1] == [name]:
            module = module_of(name)
            module.configure(command)
            command.banner = as_hmmer.banner(name)
            if name != "workflow":  # Snakemake has its own --quiet
                command.add_argument(
                    "--quiet", action="store_true", help="print nothing but errors"
                )
            is_short = "-h" in argv and "--help" not in argv
            note = help.shorten(command, name) if is_short else help.older_names(command)
            command.ending = note + help.examples(name)
            command.set_defaults(run=module.run, command=shlex.join(["possum", *argv]))
    if argv[:1] == ["workflow"]:  # unknown options are passed on to Snakemake
        arguments, rest = parser.parse_known_args(argv)
        arguments.snakemake = rest
        return arguments
    if argv and argv[0] in as_hmmer.PURPOSES:
        argv = as_hmmer.spelled_out(argv)
    if argv and argv[0] in COMMANDS and argv[0] != "run":
        # Scripts often put flags between the file names.
        return commands.choices[argv[0]].parse_intermixed_args(_with_signed_numbers(argv[1:]))
    return parser.parse_args(argv)


def _run(argv: list[str], real: RealHmmer | None) -> int:
    """Parse and run a command with its log on stderr, and return its exit status.

    With a ``real`` HMMER to fall back on, piped inputs are first copied so that it can reread them.
    """
    arguments = _parse(argv)
    if real:
        real.keep_inputs()
    given = vars(arguments).get
    is_verbose = bool(given("verbose") or given("audit"))
    with terminal.speaking(bool(given("quiet")), argv[0] in as_hmmer.PURPOSES, is_verbose):
        status = arguments.run(arguments)
        sys.stdout.flush()
    return int(status or 0)


def run(argv: list[str]) -> int:
    """Run a command, print any expected error as one line, and return the exit status.

    The status is 1 for an error, 2 for a bad command line, and 128 plus the number of a signal.
    Under a shim, the real HMMER may replace this process if the command fails before any output.
    """
    real = RealHmmer.behind(argv)
    try:
        status, problem = _run(argv, real), ""
    except SystemExit as exit:
        status, problem = int(exit.code or 0), ""
    except BrokenPipeError:
        status, problem = 128 + signal.SIGPIPE, ""
    except KeyboardInterrupt as stop:
        with suppress(OSError):  # the terminal may be gone
            print(signals.MESSAGE, file=sys.stderr)
        return 128 + int(stop.args[0] if isinstance(stop, signals.Stopped) else signal.SIGINT)
    except Exception as error:
        if not (lack := lack_of_resources(error)) and not isinstance(error, PossumError | OSError):
            raise
        status, problem = 1 + isinstance(error, UsageError), lack or str(error)
        if real and (real.knows_the_flags or status == 2) and not NamedFile.has_streamed:
            real.take_over()
    if real:
        takeovers.note(takeovers.TAKEN_OVER)
    if problem:
        print(f"possum: error: {' '.join(problem.splitlines())}", file=sys.stderr)
    return status


def main() -> NoReturn:
    """Set up the process, run the command in ``sys.argv``, and exit with its status."""
    # NumPy would start a thread for every core, to no use here.
    if sys.argv[1:2] != ["run"]:  # the program that `run` starts may need those threads
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # a search makes many objects, but hardly any reference cycles
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signals.stop_on_signals(is_prompt=sys.argv[1:2] not in (["run"], ["workflow"]))
    status = run(sys.argv[1:])
    # A normal exit would wait for threads that are inside pyhmmer, and spend time unloading NumPy.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
