"""Writes output files so that they appear whole or not at all."""

import errno
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import lru_cache
from typing import IO, Any

from possum.errors import PossumError
from possum.io.leftovers import clear_leftovers, is_on_network, keep_for_open_readers, partial_name
from possum.io.streams import OPENERS_BY_SUFFIX, PathLike

_DESCRIPTORS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}
_clear_once = lru_cache(64)(clear_leftovers)  # a run may write thousands of files to one folder


class OutputError(PossumError):
    """Reports that an output could not be written."""

    pass


def cannot_write(name: str, error: OSError) -> OutputError:
    """Return an error that says why the output ``name`` could not be written."""
    return OutputError(
        f"{name}: cannot write ({error.strerror}); make room or choose another place"
    )


class NamedFile(io.FileIO):
    """Writes to a file, and raises write errors as an ``OutputError`` that names ``label``."""

    label = ""
    is_stream = False
    has_streamed = False  # whether any output has gone where it cannot be taken back

    def write(self, data: Any, /) -> int:
        NamedFile.has_streamed |= self.is_stream
        try:
            return super().write(data)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise cannot_write(self.label, error) from None


def _is_stream(name: str) -> bool:
    """Tell whether a path names a pipe, a device or anything else that is no regular file.

    Such an output cannot be replaced, so it is written in place.
    """
    return (
        name in _DESCRIPTORS
        or name.startswith(("/dev/fd/", "/proc/"))
        or (os.path.exists(name) and not os.path.isfile(name))
    )


def _fill(final: PathLike, content: IO[bytes]) -> None:
    """Overwrite the existing file ``final`` with ``content``, keeping its inode.

    The program that started possum may hold the file open. Space is reserved first where possible,
    so that a full disk leaves the old content intact.
    """
    with open(final, "r+b") as file:
        size = content.seek(0, os.SEEK_END)
        if hasattr(os, "posix_fallocate") and size > (old_size := file.seek(0, os.SEEK_END)):
            try:
                os.posix_fallocate(file.fileno(), old_size, size - old_size)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    file.truncate(old_size)
                    raise

        def copy() -> None:
            """Copy all of ``content`` to the start of the file, and cut off what follows."""
            content.seek(0)
            file.seek(0)
            shutil.copyfileobj(content, file)
            file.truncate()

        try:
            copy()
        except KeyboardInterrupt:
            copy()  # finish, because a half-written file would look complete
            raise


def put_in_place(partial: PathLike, final: PathLike, keeps_inode: bool = True) -> None:
    """Give ``final`` the content of ``partial``.

    With ``keeps_inode``, an existing file is overwritten and ``partial`` stays. Otherwise
    ``partial`` is renamed, and takes over the permissions of the file that it replaces.
    """
    if keeps_inode and os.path.isfile(final):
        with open(partial, "rb") as content:
            _fill(final, content)
        return
    with suppress(OSError):
        shutil.copymode(final, partial)
    os.replace(partial, final)


def _partial_file(final: str, may_be_elsewhere: bool) -> NamedFile:
    """Create and return a hidden file beside ``final``, to write the output into first.

    If that fails and ``may_be_elsewhere`` is set, the file goes into the temporary folder.
    Leftovers of killed runs beside ``final`` are cleared.
    """
    name = partial_name()
    _clear_once(os.path.dirname(final))
    try:
        return NamedFile(os.path.join(os.path.dirname(final), name), "x+")
    except OSError:
        if not may_be_elsewhere:
            raise
        path = os.path.join(tempfile.gettempdir(), name)
        return NamedFile(path, "x+", opener=lambda given, flags: os.open(given, flags, 0o600))


@contextmanager
def binary_output(path: PathLike, is_store: bool = False) -> Iterator[IO[bytes]]:
    """Yield a binary file whose content goes to ``path`` only if the ``with`` block succeeds.

    ``-`` is standard output, which is written directly, as are pipes and devices. An existing file
    keeps its inode, unless ``is_store`` is set: other runs may have a store mapped, so it is
    replaced by a rename. Raises OutputError if the output cannot be written.
    """
    name = os.fspath(path)
    final = os.path.realpath(name)
    partial = None
    try:
        if name in _DESCRIPTORS:
            sys.stdout.flush()
            raw = NamedFile(_DESCRIPTORS[name], "w", closefd=False)
        elif _is_stream(name):
            raw = NamedFile(name, "w")
        else:
            if exists := os.path.exists(final):
                open(final, "ab").close()  # fail on a read-only file before the work is done
            raw = _partial_file(final, exists and not is_store)
            partial = str(raw.name)
    except OSError as error:
        raise cannot_write(name, error) from None
    raw.label, raw.is_stream = "standard output" if name == "-" else name, partial is None
    try:
        file = io.BufferedWriter(raw, 1 << 16)
        yield file
        file.flush()
        try:
            raw.close()
            if partial and is_store and is_on_network(final):
                keep_for_open_readers(final)
            if partial:
                put_in_place(partial, final, not is_store)
        except OSError as error:
            raise cannot_write(name, error) from None
    finally:
        with suppress(OSError):
            raw.close()
        if partial:
            with suppress(FileNotFoundError):
                os.unlink(partial)


@contextmanager
def compressed_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a file as ``binary_output`` does, which compresses if the path's suffix says so."""
    opener = OPENERS_BY_SUFFIX.get(os.path.splitext(path)[1])
    with binary_output(path) as file, opener(file, "wb") if opener else nullcontext(file) as own:
        yield own


@contextmanager
def text_output(path: PathLike, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """Yield a text file whose content goes to ``path`` on success, as in ``binary_output``."""
    with binary_output(path) as binary:
        text = io.TextIOWrapper(binary, encoding, "surrogateescape", newline="\n")
        yield text
        text.detach()


def identity_of(path: PathLike) -> object:
    """Return a value that is equal for all paths of one file."""
    with suppress(OSError):
        status = os.stat(path)
        return status.st_dev, status.st_ino
    return os.path.realpath(path)


def refuse_overwriting(inputs: Iterable[object], outputs: Iterable[PathLike | None]) -> None:
    """Raise PossumError if an output is the same file as an input or as another output."""
    taken = {identity_of(path) for path in inputs if isinstance(path, str | os.PathLike)}
    for name in (os.fspath(path) for path in outputs if path is not None):
        if _is_stream(name):
            continue
        if identity_of(name) in taken:
            raise PossumError(
                f"{name}: already an input or output of this run; choose another name"
            )
        taken.add(identity_of(name))
