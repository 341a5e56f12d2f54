"""Implements ``possum run``, which runs a program with possum in place of HMMER and pyhmmer."""

import os
import signal
import subprocess
import tempfile
from argparse import REMAINDER, ArgumentParser, Namespace
from collections import Counter
from contextlib import suppress
from pathlib import Path

from possum.cli import shims, terminal
from possum.errors import PossumError, counted
from possum.hmmer.takeovers import LOG_VARIABLE, TAKEN_OVER

_FROM_KEYBOARD = (signal.SIGINT, signal.SIGQUIT)
_PASSED_ON = (*_FROM_KEYBOARD, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum run``."""
    shims.add_sensitivity(parser)
    parser.add_argument("program", metavar="PROGRAM", help="a program that calls HMMER or pyhmmer")
    parser.add_argument("words", nargs=REMAINDER, metavar="...", help="its arguments")


def _environment(folder: str, sensitivity: str) -> dict[str, str]:
    """Return an environment in which HMMER's programs and pyhmmer's functions lead to possum.

    ``folder`` holds the shims, and gets the log of what happened to each search.
    """

    def before(variable: str, first: str) -> str:
        """Return a variable's list of paths with ``first`` put in front."""
        return os.pathsep.join(filter(None, [first, os.environ.get(variable)]))

    return os.environ | {
        "PATH": before("PATH", folder),
        "PYTHONPATH": before("PYTHONPATH", str(Path(__file__).with_name("startup"))),
        "POSSUM_RUN_SENSITIVITY": sensitivity,
        LOG_VARIABLE: os.path.join(folder, "log"),
    }


def _is_in_foreground() -> bool:
    """Return whether this process is in its terminal's foreground process group."""
    with suppress(OSError), open("/dev/tty") as keyboard:
        return os.tcgetpgrp(keyboard.fileno()) == os.getpgrp()
    return False


def _status_of(command: list[str], environment: dict[str, str]) -> int:
    """Run a command, forwarding signals to it, and return its exit status.

    A negative status is the signal that killed it. Raises a ``PossumError`` if it cannot start.
    """
    try:
        child = subprocess.Popen(command, env=environment, close_fds=False)
    except OSError as error:
        raise PossumError(f"{command[0]}: {error.strerror}; check the program's name") from None

    def pass_on(number: int, frame: object) -> None:
        """Send a signal to the child, unless the terminal has sent it there already."""
        if not (number in _FROM_KEYBOARD and _is_in_foreground()):
            child.send_signal(number)

    handlers = {number: signal.signal(number, pass_on) for number in _PASSED_ON}
    try:
        return child.wait()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _account(log: Path) -> str:
    """Return a summary of how many searches possum took over, and why it left the others."""
    outcomes = Counter(log.read_text(errors="replace").splitlines() if log.exists() else [])
    if not outcomes:
        return (
            "saw no search. The program made none, calls HMMER by its full path, uses pyhmmer's "
            "Pipeline itself, or runs a Python that ignores PYTHONPATH"
        )
    taken = f"took over {outcomes[TAKEN_OVER]:,} of {counted(outcomes.total(), 'search')}"
    del outcomes[TAKEN_OVER]
    return "\n".join(
        [taken, *(f"left as they were: {n:,} {why}" for why, n in outcomes.most_common())]
    )


def run(arguments: Namespace) -> int:
    """Run the program, report the searches that possum took over, and return its exit status."""
    with tempfile.TemporaryDirectory(prefix="possum-run-") as folder:
        shims.write(folder, arguments.sensitivity)
        environment = _environment(folder, arguments.sensitivity)
        status = _status_of([arguments.program, *arguments.words], environment)
        terminal.report(_account(Path(environment[LOG_VARIABLE])))
    if status < 0:  # die of the same signal as the program, so that the caller sees it
        with suppress(OSError):
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    return status
