"""The ``possum`` command. Each subcommand is a module with ``configure`` and ``run``."""

import argparse
import gc
import io
import logging
import os
import shlex
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import NoReturn

from possum.errors import PossumError, log
from possum.version import __version__

COMMANDS = {
    "hmmsearch": "search proteins with families, as HMMER's hmmsearch does",
    "hmmscan": "search families with proteins, as HMMER's hmmscan does",
    "annotate": "annotate genomes: domains, best families, GFF3 and counts",
    "build": "make a library of families",
    "index": "make an index of sequences",
    "info": "show what a library or an index holds",
    "calibrate": "fit a library's filter to the hits in a reference database",
    "workflow": "run the Snakemake workflow",
    "filter": "write what passes the filter, without scoring it",
    "classify": "rank chains of PSSM matches, without HMMER",
    "match": "find the matches of any PSSMs in proteins or DNA",
    "convert": "write matrices in PoSSuM's format",
    "distributions": "store the score distributions of matrices",
    "frequencies": "print the letter frequencies of sequences",
    "compare": "align two families, or list a library's related pairs",
    "repeats": "find the repeats in a family or a protein",
}
_HMMER_FLAGS = (
    "--tblout --domtblout --pfamtblout --acc --noali --notextw --textw --domE --domT --incE --incT "
    "--incdomE --incdomT --cut_ga --cut_nc --cut_tc --max --nobias --nonull2 --domZ --seed "
    "--tformat --qformat --cpu"
)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"possum: error: {message}; see {self.prog} --help\n")


class _Stopped(KeyboardInterrupt):
    pass


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    raise _Stopped(number)


def _spelled_out(word: str) -> str:
    """HMMER takes the start of a flag for all of it, as in --domtbl. Our own flags stay whole."""
    start, equals, value = word.partition("=")
    flags = [flag for flag in _HMMER_FLAGS.split() if flag.startswith(start)]
    return flags[0] + equals + value if len(flags) == 1 and len(start) > 2 else word


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = Parser(prog="possum", description="HMMER's hits, many times sooner.")
    parser.add_argument("--version", action="version", version=f"possum {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            module = import_module(f"possum.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run, command=shlex.join(["possum", *argv]))
    if argv[:1] == ["workflow"]:  # the options that it does not know are Snakemake's
        arguments, rest = parser.parse_known_args(argv)
        arguments.snakemake = rest
        return arguments
    if argv[:1] in (["hmmsearch"], ["hmmscan"]):
        argv = [_spelled_out(word) for word in argv]
    if argv and argv[0] in COMMANDS:  # lets flags stand between the files, as scripts have them
        return commands.choices[argv[0]].parse_intermixed_args(argv[1:])
    return parser.parse_args(argv)


def run(argv: list[str]) -> int:
    """Run a command, and return its exit status."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("possum: warning: %(message)s"))
    log.addHandler(handler)
    try:
        arguments = _parse(argv)
        status = arguments.run(arguments)
        sys.stdout.flush()
        return int(status or 0)
    except SystemExit as exit:
        return int(exit.code or 0)
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt as stop:
        print("possum: interrupted", file=sys.stderr)
        return 128 + int(stop.args[0] if isinstance(stop, _Stopped) else signal.SIGINT)
    except MemoryError:
        problem = "out of memory; use fewer threads, or split the input"
    except (PossumError, OSError) as error:
        problem = " ".join(str(error).splitlines())
    finally:
        log.removeHandler(handler)
    print(f"possum: error: {problem}", file=sys.stderr)
    return 1


def main() -> NoReturn:
    # NumPy would start a thread for every core, to no use here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # a search makes many objects, and hardly a cycle
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _stop)
    status = run(sys.argv[1:])
    if status == 0:
        sys.exit(0)
    # A normal exit would wait for threads that are inside pyhmmer.
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(status)
