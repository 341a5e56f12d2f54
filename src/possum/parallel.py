"""Runs work on threads, and returns the results in order."""

import resource
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from possum.cores import usable_cores
from possum.errors import HARMLESS, PossumError, counted, log

Task = TypeVar("Task")
Result = TypeVar("Result")
Item = TypeVar("Item", bound=np.generic)

CALLING_THREAD = 0  # as a number of threads; starting a pool can take a millisecond
_ADDRESS_SPACE_PER_THREAD = 80 << 20  # for its stack, and the C library's arena
_TASKS_PER_THREAD = 16  # so that the last one keeps the others waiting only briefly


@cache
def _within_address_space(threads: int) -> int:
    """Return ``threads``, lowered with a warning if ``ulimit -v`` has no room for so many.

    With more threads, C code would abort the process.
    """
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    most = max(1, limit // 2 // _ADDRESS_SPACE_PER_THREAD)
    if limit == resource.RLIM_INFINITY or threads <= most:
        return threads
    log.warning(
        "ulimit -v leaves room for %s, not for %d", counted(most, "thread"), threads, extra=HARMLESS
    )
    return most


def thread_count(cpus: int | None) -> int:
    """Return how many threads to use for the option ``cpus``.

    None means all usable cores, and 0 means one thread, as in HMMER. ``ulimit -v`` may lower the
    number. Raises a ``PossumError`` for a negative number.
    """
    if cpus is not None and cpus < 0:
        raise PossumError(f"cannot run on {cpus} threads; give 0 or more")
    return _within_address_space(usable_cores() if cpus is None else max(1, cpus))


def ordered_map(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int, ahead: int = 128
) -> Iterator[Result]:
    """Yield ``work(task)`` for each task in order, computing the results on a pool of threads.

    At most ``ahead`` tasks for each thread are pending, which bounds memory behind a slow task.
    Even with one thread the work leaves the calling thread, where native code would delay signals.
    Work that is known to be brief can stay there, with ``CALLING_THREAD`` for ``threads``.
    """
    if threads == CALLING_THREAD:
        yield from map(work, tasks)
        return
    waiting = threads * ahead if threads > 1 else 1
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            while pending and (len(pending) >= waiting or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        pool.shutdown()  # its threads are idle, and a caller may count them
    except GeneratorExit:
        pool.shutdown(wait=not pending, cancel_futures=True)
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_turn(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Yield ``work(task)`` for each task in order, computing the results on one other thread.

    Meanwhile, the calling thread takes the next tasks from ``tasks``.
    """
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[Result]] = deque()
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) > 2:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def split_by_cost(
    items: NDArray[Item], costs: NDArray[Any], threads: int, most: float
) -> list[NDArray[Item]]:
    """Split the items into consecutive runs, each with a total cost of about ``most``.

    The runs are smaller if threads would otherwise be idle.
    """
    if not len(items):
        return []
    total = np.cumsum(costs, dtype=np.float64)
    count = max(_TASKS_PER_THREAD * threads if threads > 1 else 1, int(total[-1] / most) + 1)
    cuts = np.searchsorted(
        total, np.linspace(0, total[-1], min(count, len(items)) + 1)[1:-1], "right"
    )
    return [task for task in np.split(items, cuts) if len(task)]
