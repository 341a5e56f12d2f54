"""Output files that appear whole or not at all."""

import io
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from possum.errors import PossumError
from possum.formats.streams import PathLike

_DESCRIPTORS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


class OutputError(PossumError):
    pass


def cannot_write(name: str, error: OSError) -> OutputError:
    return OutputError(
        f"{name}: cannot write ({error.strerror}); make room or choose another place"
    )


class NamedFile(io.FileIO):
    """A file whose write errors say which output failed."""

    label = ""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise cannot_write(self.label, error) from None


def _is_stream(name: str) -> bool:
    """Pipes and devices cannot be replaced, so they are written in place."""
    return (
        name in _DESCRIPTORS
        or name.startswith(("/dev/fd/", "/proc/"))
        or (os.path.exists(name) and not os.path.isfile(name))
    )


@contextmanager
def binary_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Write beside ``path``, and take its place on success. ``-`` is standard output."""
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
            if os.path.exists(final):
                open(final, "ab").close()  # renaming would ignore a write protection
            partial = os.path.join(os.path.dirname(final), f".possum-{secrets.token_hex(8)}.part")
            raw = NamedFile(partial, "x+")
    except OSError as error:
        raise cannot_write(name, error) from None
    raw.label = "standard output" if name == "-" else name
    try:
        file = io.BufferedWriter(raw, 1 << 16)
        yield file
        file.flush()
        try:
            raw.close()
            if partial:
                os.replace(partial, final)
        except OSError as error:
            raise cannot_write(name, error) from None
    finally:
        with suppress(OSError):
            raw.close()
        if partial:
            with suppress(FileNotFoundError):
                os.unlink(partial)


@contextmanager
def text_output(path: PathLike) -> Iterator[IO[str]]:
    with binary_output(path) as binary:
        text = io.TextIOWrapper(binary, "utf-8", "surrogateescape", newline="\n")
        yield text
        text.detach()


def refuse_overwriting(inputs: Iterable[object], outputs: Iterable[PathLike | None]) -> None:
    """Raise if an output is an input, or another output."""
    taken = {os.path.realpath(path) for path in inputs if isinstance(path, str | os.PathLike)}
    for name in (os.fspath(path) for path in outputs if path is not None):
        if _is_stream(name):
            continue
        if os.path.realpath(name) in taken:
            raise PossumError(
                f"{name}: already an input or output of this run; choose another name"
            )
        taken.add(os.path.realpath(name))


@contextmanager
def output_folder(path: PathLike) -> Iterator[Path]:
    """A folder to write in. Its files move to ``path`` once all of them are written."""
    final, existed = Path(path), os.path.exists(path)
    try:
        final.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(".part", ".possum-", final))
    except OSError as error:
        raise cannot_write(os.fspath(path), error) from None
    try:
        yield partial
        for file in sorted(partial.iterdir()):
            os.replace(file, final / file.name)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                final.rmdir()  # only if it is empty
