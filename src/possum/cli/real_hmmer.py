"""Falls back on the real HMMER when possum, called through a shim, refuses a job."""

import os
import re
import shutil
import signal
import stat
import tempfile
from contextlib import suppress

from possum.cli import as_hmmer
from possum.hmmer import takeovers

_VARIABLE = "POSSUM_REAL_HMMER"  # the shims set it


def _piped_descriptor(word: str) -> int | None:
    """Return the descriptor that an argument such as ``-`` or ``/dev/fd/3`` names, if it is a pipe.

    Anything but a regular file counts as a pipe. The result is None for all other arguments.
    """
    named = re.fullmatch(r"-|/dev/stdin|/(?:dev|proc/self)/fd/(\d+)", word)
    with suppress(OSError):
        if named and not stat.S_ISREG(os.fstat(number := int(named[1] or 0)).st_mode):
            return number
    return None


class RealHmmer:
    """Holds the real HMMER program's path and a shim's arguments, to hand the job over.

    ``argv`` has the subcommand, the shim's ``--sensitivity`` flag, and then the caller's arguments.
    """

    def __init__(self, program: str, argv: list[str]) -> None:
        self._program, self._argv, self._words = program, argv, argv[2:]
        self._starts: dict[int, int] = {}  # where to rewind each input descriptor to

    @classmethod
    def behind(cls, argv: list[str]) -> "RealHmmer | None":
        """Return the real program that a shim found on the PATH, or None if there is none.

        Removes the shim's variable from the environment.
        """
        return cls(program, argv) if (program := os.environ.pop(_VARIABLE, "")) else None

    @property
    def knows_the_flags(self) -> bool:
        """Return whether the real HMMER has every long flag that the caller gave."""
        words = as_hmmer.spelled_out([self._argv[0], *self._words])
        flags = {word.partition("=")[0] for word in words if re.match(r"--\w", word)}
        return flags <= set(as_hmmer.long_flags(self._argv[0]))

    def keep_inputs(self) -> None:
        """Replace each piped input by a temporary copy, so that the real HMMER can reread it."""
        for number in {*map(_piped_descriptor, self._words[-2:])}:
            if number is not None:
                with tempfile.TemporaryFile() as copy, open(number, "rb", closefd=False) as pipe:
                    shutil.copyfileobj(pipe, copy)
                    copy.flush()
                    os.dup2(copy.fileno(), number)
                os.lseek(number, 0, os.SEEK_SET)
                self._starts[number] = 0
        if "-" in self._words[-2:]:
            self._starts[0] = os.lseek(0, 0, os.SEEK_CUR)

    def take_over(self) -> None:
        """Log the refusal, rewind the inputs, and replace this process with the real HMMER.

        This returns only if the program cannot be started.
        """
        takeovers.note(takeovers.REFUSED)
        for number, start in self._starts.items():
            os.lseek(number, start, os.SEEK_SET)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # HMMER would inherit Python's SIG_IGN
        environment = os.environ | {"POSSUM_SHIM": str(os.getpid())}
        with suppress(OSError):
            os.execve(self._program, [self._program, *self._words], environment)
