"""Prints a command's warnings, summary and progress on stderr."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from possum.errors import PrefixFormatter, log
from possum.progress import Progress, steps_shown_by

_CLEAR_LINE = "\r\x1b[K"
_LONGEST_LABEL = 40
_DELAY_OF_STEPS = 0.3  # seconds, so that the many brief steps do not flicker


class _Terminal(logging.Handler):
    """Prints log records on stderr, clearing the progress bar first.

    ``is_quiet`` drops all records, and ``is_terse`` all but the warnings that affect the result.
    While ``held`` is a list, the messages are added to it instead of being printed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(PrefixFormatter())
        self.is_quiet = self.is_terse = False
        self.bars = 0  # that have been drawn and are still open
        self.held: list[str] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        is_needed = record.levelno >= logging.WARNING and not hasattr(record, "is_harmless")
        if self.is_quiet or (self.is_terse and not is_needed):
            return
        if self.held is None:
            print(_CLEAR_LINE * bool(self.bars) + self.format(record), file=sys.stderr, flush=True)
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
        with steps_shown_by(partial(progress_bar, delay=_DELAY_OF_STEPS)):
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
def progress_bar(label: str, output: str = "", delay: float = 0) -> Iterator[Progress | None]:
    """Yield a callback that draws a progress bar with the time left on stderr, and erase it after.

    The bar starts with the first call after ``delay`` seconds. All bars share one line, so a step
    within a step takes the other's place. Yields None with ``--quiet``, if stderr is not a
    terminal, or if ``output`` is ``-`` and so scrolls by on a terminal.
    """
    if _terminal.is_quiet or not sys.stderr.isatty() or (output == "-" and sys.stdout.isatty()):
        yield None
        return
    bar: Any = None
    due = time.monotonic() + delay

    def show(share: float) -> None:
        """Move the bar on, or start it if it is due."""
        nonlocal bar
        if bar is not None:
            bar.update(min(share, 1) - bar.n)
        elif time.monotonic() >= due:
            from tqdm import tqdm

            _terminal.bars += 1
            bar = tqdm(
                desc=label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}...",
                total=1,
                initial=min(share, 1),
                position=0,
                ncols=76,
                nrows=2,
                bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining} left",
                leave=False,
                smoothing=0,
                miniters=0,
            )

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
            _terminal.bars -= 1
