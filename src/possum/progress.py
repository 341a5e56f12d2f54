"""Tells how far a long piece of work has come.

A search is given a callback by its caller. The steps around it, such as reading and building, lie
in many places, so they name themselves, and a command chooses how all of them are shown.
"""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar, cast

Progress = Callable[[float], None]  # is called with the share of the work that is done
Display = Callable[[str], AbstractContextManager[Progress | None]]  # is given a step's label
Item = TypeVar("Item")

_displays: list[Display] = [lambda _: nullcontext()]


@contextmanager
def steps_shown_by(display: Display) -> Iterator[None]:
    """Have ``display`` show the steps that start during the ``with`` block."""
    _displays.append(display)
    try:
        yield
    finally:
        _displays.pop()


def step(label: str) -> AbstractContextManager[Progress | None]:
    """Return a context that gives the callback for a step's progress, or None if none is shown."""
    return _displays[-1](label)


def tracked(label: str, items: Iterable[Item], count: int | None = None) -> Iterator[Item]:
    """Yield the items as a step. ``count`` is their number, if they have no length."""
    count = len(cast(Sized, items)) if count is None else count
    with step(label) as progress:
        for done, item in enumerate(items, 1):
            yield item
            if progress:
                progress(done / count)


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Return a progress callback for one step, which maps 0 to 1 onto ``start`` to ``end``.

    The result is None if ``progress`` is None.
    """
    return progress and (lambda share: progress(start + share * (end - start)))
