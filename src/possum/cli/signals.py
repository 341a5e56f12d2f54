"""Stops a command on SIGINT, SIGTERM or SIGHUP: by an exception, or by force if that is slow."""

import os
import signal
import threading
from contextlib import suppress
from types import FrameType
from typing import NoReturn

MESSAGE = "possum: interrupted"
_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PATIENCE_SECONDS = 1.0
_is_noticed = threading.Event()


class Stopped(KeyboardInterrupt):
    """Says that a signal asked the command to stop. Its argument is the signal's number."""


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    """Handle a signal by noting that Python has seen it, and raising ``Stopped``."""
    _is_noticed.set()
    raise Stopped(number)


def _end_if_unnoticed(pipe: int) -> None:
    """Wait for a stopping signal on ``pipe``, and exit if Python does not handle it in a second.

    Python handles a signal only once a native call has returned, which can take minutes. No output
    is being renamed into place during such a call, and the next run clears the partial files.
    """
    while (number := os.read(pipe, 1)[0]) not in _STOPPING:
        pass
    if not _is_noticed.wait(_PATIENCE_SECONDS):
        with suppress(OSError):
            os.write(2, f"{MESSAGE}\n".encode())
        os._exit(128 + number)


def stop_on_signals(is_prompt: bool) -> None:
    """Make the stopping signals raise ``Stopped``, except ignored ones such as SIGHUP under nohup.

    With ``is_prompt``, a thread also ends the process if native code delays the exception. That is
    for a command that does its work itself, and has no child to wait for.
    """
    for number in _STOPPING:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _stop)
    if is_prompt:
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        with suppress(RuntimeError):  # no thread can be had, which the work will report
            threading.Thread(target=_end_if_unnoticed, args=[reading], daemon=True).start()
