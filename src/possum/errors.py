"""Defines the package's error class and logger, and helps to word messages."""

import errno
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

log = logging.getLogger("possum")
# Pass this as `extra` to mark a warning that does not affect the result. The commands hmmsearch
# and hmmscan show such warnings only on a terminal, or with --verbose or --audit.
HARMLESS = {"is_harmless": True}


class PrefixFormatter(logging.Formatter):
    """Formats log records, starting each line with ``possum:`` or ``possum: warning:``."""

    def format(self, record: logging.LogRecord) -> str:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        return "\n".join(f"possum: {kind}{line}" for line in record.getMessage().splitlines())


class PossumError(Exception):
    """Reports bad input, or an output that could not be written.

    The message is one line, which says where the problem is and how to fix it.
    """


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that collects the warnings logged inside the ``with`` block.

    The warnings still reach the log's handlers.
    """
    warnings: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        """Add a record's message to the list if it is a warning, and let every record through."""
        warnings.extend([record.getMessage()] if record.levelno >= logging.WARNING else [])
        return True

    log.addFilter(note)
    try:
        yield warnings
    finally:
        log.removeFilter(note)


def lack_of_resources(error: BaseException) -> str:
    """Return advice if an error comes from too little memory or too few threads, or else "".

    The errors that were being handled when this one was raised count too.
    """
    text = str(error).lower()
    if isinstance(error, RuntimeError) and re.search("start new thread|allocate lock", text):
        return "the system grants no further thread; lower --cpu, or raise ulimit -v and -u"
    cannot_load = isinstance(error, ImportError) and re.search("map segment|allocate memory", text)
    if cannot_load or isinstance(error, MemoryError) or getattr(error, "errno", 0) == errno.ENOMEM:
        return "out of memory; ask for more, use fewer threads, or split the input"
    return lack_of_resources(error.__context__) if error.__context__ else ""


def some_of(names: Sequence[str], shown: int = 10) -> str:
    """Join the first ``shown`` names for a message, and say how many more there are."""
    listed = ", ".join(names[:shown])
    return listed if len(names) <= shown else f"{listed} and {len(names) - shown:,} more"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the right number: ``1 family``, ``1,200 families``."""
    if count != 1:
        endings = {"y": "ies", "x": "ces", "h": "hes"}
        noun = noun[:-1] + endings.get(noun[-1], noun[-1] + "s")
    return f"{count:,} {noun}"
