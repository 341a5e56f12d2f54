"""Tells how far a long piece of work has come."""

from collections.abc import Callable

Progress = Callable[[float], None]  # is called with the share of the work that is done


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Return a progress callback for one step, which maps 0 to 1 onto ``start`` to ``end``.

    The result is None if ``progress`` is None.
    """
    return progress and (lambda share: progress(start + share * (end - start)))
