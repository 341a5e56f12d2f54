"""Lets one of many processes do a job while the others wait, on one machine or over NFS.

A lock is a folder with one empty file, which is named after the holder. It is taken by renaming
such a folder into place, which fails unless the place is free or an empty folder. It is broken by
deleting the holder's file, so a waiter that comes late cannot break the next holder's lock.
"""

import errno
import os
import re
import shutil
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

HEARTBEAT_SECONDS = 2.0
PATIENCE_SECONDS = 30.0  # a holder whose heartbeat stops for this long is taken for dead
_MOST_TURNS = 4  # if the job fails for all, hundreds must not try it one after the other

Result = TypeVar("Result")


def machine() -> str:
    """Return an identifier of the running system: its boot ID, or else its host name.

    Containers share their host's boot ID, whatever their names.
    """
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return os.uname().nodename


def _process_table() -> str:
    """Return a digest that two processes share only if a process id means the same to both."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    parts = (machine(), os.uname().nodename + namespace)
    return "".join(f"{zlib.crc32(os.fsencode(part)):08x}" for part in parts)


def signature() -> str:
    """Return a unique token that identifies this machine and this process."""
    return f"{_process_table()}-{os.getpid()}-{os.urandom(4).hex()}"


def partial_path(final: Path) -> Path:
    """Return a new path beside ``final`` to write under until the content is complete.

    ``is_orphan`` can tell from the name whether the writer has died.
    """
    return final.with_name(f"{final.name}.{signature()}.part")


def is_orphan(path: Path) -> bool:
    """Tell whether the process whose signature is in a file's name is known to be dead.

    The answer is False for a process on another machine or in another process namespace.
    """
    signed = re.search(r"([0-9a-f]{16})-([0-9]{1,9})-[0-9a-f]{8}", path.name)
    if not signed or signed[1] != _process_table():
        return False
    try:
        os.kill(int(signed[2]), 0)
    except OSError as error:
        return error.errno == errno.ESRCH
    with suppress(OSError):  # a zombie is dead, but keeps its id until its parent collects it
        return Path(f"/proc/{signed[2]}/stat").read_bytes().rpartition(b") ")[2][:1] == b"Z"
    return False


def holders(lock: Path) -> list[Path]:
    """Return the holders' files in a lock's folder, or an empty list if the lock is free."""
    try:
        return list(lock.iterdir())
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return []
        raise


def _take(lock: Path, holder: Path) -> bool:
    """Try once to take the lock with the file ``holder``, and return whether that worked."""
    offer = partial_path(lock)
    try:
        offer.mkdir()
        (offer / holder.name).touch()
        offer.rename(lock)
    except OSError as error:
        if holder.exists():  # NFS may resend a rename that worked, and report the second's failure
            return True
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        return False
    finally:
        shutil.rmtree(offer, ignore_errors=True)
    return True


@contextmanager
def _beating(holder: Path) -> Iterator[None]:
    """Keep a lock that was just taken alive with a heartbeat, and release the lock on exit.

    The folders that dead processes left while trying to take the lock are deleted too.
    """
    is_done = threading.Event()

    def beat() -> None:
        """Touch the holder's file regularly until the lock is released."""
        while not is_done.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(holder)

    try:
        threading.Thread(target=beat, daemon=True).start()
        lock = holder.parent
        for offer in filter(is_orphan, lock.parent.glob(f"{lock.name}.*.part")):
            shutil.rmtree(offer, ignore_errors=True)
        yield
    finally:
        is_done.set()
        with suppress(OSError):
            holder.unlink()
            holder.parent.rmdir()


def _outwait(holder: Path) -> None:
    """Wait until a holder releases the lock, or break the lock if the holder seems dead.

    Only a change of the file's time counts as a heartbeat, so the machines' clocks need not agree.
    """
    last_beat, heard, pause = None, time.monotonic(), 0.01
    try:
        while not is_orphan(holder) and time.monotonic() - heard < PATIENCE_SECONDS:
            time.sleep(pause)
            pause = min(2 * pause, 0.25)
            with open(holder, "rb") as file:  # opening makes NFS ask the server
                beat = os.fstat(file.fileno()).st_mtime_ns
            if beat != last_beat:
                last_beat, heard = beat, time.monotonic()
        holder.unlink()
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise


@contextmanager
def holding(lock: Path) -> Iterator[None]:
    """Hold the lock for a ``with`` block, after waiting for any number of other holders.

    Raises OSError if the lock cannot be written.
    """
    holder = lock / signature()
    while not _take(lock, holder):
        for other in holders(lock):
            _outwait(other)
    with _beating(holder):
        yield


def find_or_make(
    lock: Path, find: Callable[[], Result | None], make: Callable[[], Result]
) -> Result:
    """Return the result of ``find``, or else run ``make`` under the lock and return its result.

    ``find`` returns None while the work is not done. If another process holds the lock, this one
    waits and calls ``find`` again.

    A holder that was only paused may wake beside its successor, so ``make`` has to publish its work
    in one step. Raises OSError if the lock cannot be written, or several holders have failed.
    """
    holder = lock / signature()
    for _ in range(_MOST_TURNS):
        if (found := find()) is not None:
            return found
        lock.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _take(lock, holder):
            with _beating(holder):
                return make() if (found := find()) is None else found
        for other in holders(lock):
            _outwait(other)
    if (found := find()) is None:
        raise TimeoutError(errno.ETIMEDOUT, "other runs have tried and failed")
    return found
