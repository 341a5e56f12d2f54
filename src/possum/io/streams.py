"""Opens input as people save it: compressed, piped, in a folder or in a zip archive."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from possum.errors import PossumError, log
from possum.progress import Progress, step

if TYPE_CHECKING:
    from zipfile import ZipFile

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

CHUNK = 1 << 20
HEAD = 1 << 16  # enough to recognise a format after its opening comments

OPENERS_BY_SUFFIX: dict[str, Any] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": zstd.open,
}
COMPRESSION = "|".join(map(re.escape, OPENERS_BY_SUFFIX))  # a pattern for any of those suffixes
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # a skippable frame, which pzstd writes first
}


class Source(io.RawIOBase):
    """Wraps a stream so that its first bytes can be inspected in ``head``, even on a pipe.

    Reading still starts at the first byte. A read error becomes a PossumError that names the input.
    ``progress`` is told the share of ``size`` bytes that has been read.
    """

    def __init__(
        self, stream: IO[bytes], name: str, progress: Progress | None = None, size: int = 0
    ) -> None:
        self.name = name
        self._stream, self._progress, self._size = stream, progress, size
        self.head = self._unread = self._fetch(HEAD)

    def _fetch(self, size: int) -> bytes:
        """Read up to ``size`` bytes from the wrapped stream, and raise PossumError on failure."""
        try:
            data = self._stream.read(size)
        except PossumError:
            raise
        except Exception as error:  # each decompressor has its own exception types
            raise PossumError(
                f"{self.name}: truncated or damaged ({error}); download or copy it again"
            ) from None
        if self._progress and self._size:
            self._progress(self._stream.tell() / self._size)
        return data

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        if size < 0:
            return self.readall()
        first, self._unread = self._unread[:size], self._unread[size:]
        return first + self._fetch(size - len(first))

    def chunks(self) -> Iterator[bytes]:
        """Return an iterator over the unread bytes, ``CHUNK`` at a time."""
        return iter(lambda: self.read(CHUNK), b"")

    def readinto(self, buffer: Any, /) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def as_paths(paths: Paths) -> list[str]:
    """Return one path, or several, as a list of strings."""
    if isinstance(paths, str | os.PathLike):
        return [os.fspath(paths)]
    return [os.fspath(path) for path in paths]


def without_compression(name: str) -> str:
    """Return a file's name without a suffix such as .gz."""
    return re.sub(f"({COMPRESSION})$", "", name)


def files_in(folder: PathLike) -> list[Path]:
    """Return the files under a folder, sorted, without hidden ones.

    Links to folders are followed, except those to a folder above ``folder``, which would loop. Each
    folder is read once, by its real path rather than a link if both are under ``folder``. A folder
    that cannot be read is skipped with a warning.
    """
    root = os.path.realpath(folder)
    seen, files = {os.fspath(above) for above in Path(root).parents}, []
    waiting = deque([(os.fspath(folder), root)])
    while waiting:
        path, real = waiting.popleft()
        if real in seen:
            continue
        seen.add(real)
        try:
            entries = sorted(os.scandir(path), key=lambda entry: entry.name)
        except OSError as error:
            log.warning("%s: skipping this folder (%s)", path, error.strerror)
            continue
        for entry in (entry for entry in entries if not entry.name.startswith(".")):
            if entry.is_dir(follow_symlinks=False):
                waiting.appendleft((entry.path, os.path.join(real, entry.name)))
            elif entry.is_symlink() and os.path.isdir(entry):
                waiting.append((entry.path, os.path.realpath(entry)))
            else:
                files.append(entry.path)
    return [*map(Path, sorted(files, key=lambda path: path.split(os.sep)))]


def resolve_pressed(path: str) -> str:
    """Return ``path``, or the path of its ``.h3m`` file if only that one exists.

    After hmmpress, people may delete the text file and go on using its name.
    """
    return path + ".h3m" if not os.path.exists(path) and os.path.isfile(path + ".h3m") else path


def decompressed(
    stream: IO[bytes], name: str, progress: Progress | None = None, size: int = 0
) -> Source:
    """Wrap a stream in a ``Source``, and decompress it if it is gzip, bzip2, xz or zstd."""
    source = Source(stream, name, progress, size)
    for magic, decompress in _DECOMPRESSORS.items():
        if source.head.startswith(magic):
            return Source(decompress(cast(IO[bytes], source), "rb"), name)
    return source


def archive_of(path: str) -> str | None:
    """Return the archive in a path such as ``genomes.zip/a/protein.faa``, or None if it has none.

    Any regular file among the path's parents counts as an archive.
    """
    if os.path.exists(path):
        return None
    return next((str(above) for above in Path(path).parents if above.is_file()), None)


@lru_cache(maxsize=1)  # its list of members is read once, not once for each of thousands
def _opened_zip(path: str, stamp: object) -> "ZipFile":
    """Open a zip archive, or raise PossumError. ``stamp`` is only a part of the cache key."""
    import zipfile

    try:
        return zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise PossumError(f"{path}: no whole zip archive ({error}); download it again") from None


def zip_archive(path: str) -> "ZipFile":
    """Return an open zip archive, which is shared between calls and must not be closed.

    The archive is opened anew if the file has changed or the process has forked.
    """
    status = os.stat(path)
    return _opened_zip(path, (os.getpid(), status.st_ino, status.st_size, status.st_ctime_ns))


def size_of(path: str) -> int:
    """Return the size in bytes of a file or a zip archive's member, and 0 for anything else."""
    if archive := archive_of(path):
        with suppress(KeyError):
            return zip_archive(archive).getinfo(str(Path(path).relative_to(archive))).file_size
    return os.path.getsize(path) if os.path.isfile(path) else 0


def _open(name: str) -> IO[bytes]:
    """Open a file or a member of a zip archive for binary reading, or raise PossumError."""
    try:
        return open(name, "rb")
    except OSError as error:
        archive = archive_of(name) if isinstance(error, NotADirectoryError) else None
        if archive is None:
            raise PossumError(f"{name}: {error.strerror}; check the path") from None
    members = zip_archive(archive)
    try:
        return members.open(str(Path(name).relative_to(archive)))
    except Exception as error:  # zipfile raises nearly every kind
        raise PossumError(f"{name}: cannot be read ({error}); unpack the archive") from None


@contextmanager
def open_source(path: PathLike) -> Iterator[Source]:
    """Open a file, a member of a zip archive, or standard input for ``-``, decompressed."""
    name = os.fspath(path)
    with ExitStack() as stack:
        if name == "-":
            yield decompressed(sys.stdin.buffer, "standard input")
            return
        stream = stack.enter_context(_open(name))
        progress = stack.enter_context(step(f"reading {os.path.basename(name)}"))
        yield decompressed(stream, name, progress, size_of(name) if progress else 0)
