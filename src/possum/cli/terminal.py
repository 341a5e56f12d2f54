"""Prints a command's warnings, summary and progress on stderr."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from possum.errors import PrefixFormatter, log

_CLEAR_LINE = "\r\x1b[K"


class _Terminal(logging.Handler):
    """Prints log records on stderr, clearing the progress bar first.

    ``is_quiet`` drops all records, and ``is_terse`` all but the warnings that affect the result.
    While ``held`` is a list, the messages are added to it instead of being printed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(PrefixFormatter())
        self.is_quiet = self.has_bar = self.is_terse = False
        self.held: list[str] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        is_needed = record.levelno >= logging.WARNING and not hasattr(record, "is_harmless")
        if self.is_quiet or (self.is_terse and not is_needed):
            return
        if self.held is None:
            print(_CLEAR_LINE * self.has_bar + self.format(record), file=sys.stderr, flush=True)
        else:
            self.held.append(self.format(record))


_terminal = _Terminal()


@contextmanager
def speaking(quiet: bool, as_hmmer: bool = False, verbose: bool = False) -> Iterator[None]:
    """Print the package's log on stderr during the ``with`` block, unless ``quiet``.

    HMMER's callers may merge stderr into the report, or never read it. So with ``as_hmmer`` the
    messages wait until the block ends. They are then only the warnings that affect the result,
    unless stderr is a terminal or ``verbose`` is set.
    """
    is_watched, level = sys.stderr.isatty(), log.level
    _terminal.is_quiet, _terminal.is_terse = quiet, as_hmmer and not (is_watched or verbose)
    _terminal.held = [] if as_hmmer else None
    log.addHandler(_terminal)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(_terminal)
        for text in _terminal.held or []:
            print(text, file=sys.stderr)


def report(lines: object) -> None:
    """Log a message for the user that is not a warning, such as a command's summary."""
    log.info("%s", lines)


@contextmanager
def progress_bar(label: str, output: str = "") -> Iterator[Callable[[float], None] | None]:
    """Yield a callback that draws a progress bar with the time left on stderr, and erase it after.

    Yields None with ``--quiet``, if stderr is not a terminal, or if ``output`` is ``-`` and so
    scrolls by on a terminal.
    """
    if _terminal.is_quiet or not sys.stderr.isatty() or (output == "-" and sys.stdout.isatty()):
        yield None
        return
    from tqdm import tqdm

    shown = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    _terminal.has_bar = True
    try:
        with tqdm(
            desc=label,
            total=1,
            ncols=70,
            nrows=2,
            bar_format=shown,
            leave=False,
            smoothing=0,
            miniters=0,
        ) as bar:
            yield lambda share: bar.update(min(share, 1) - bar.n)
    finally:
        _terminal.has_bar = False
