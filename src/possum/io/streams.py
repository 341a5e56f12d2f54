"""Opens input as people save it: compressed, piped, in any common encoding and line ending."""

import bz2
import codecs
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
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from possum.errors import PossumError, log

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
LONGEST_LINE = 64 << 20
LINE_TOO_LONG = f"longer than the limit of {LONGEST_LINE >> 20} MB; check that it is the right file"

OPENERS_BY_SUFFIX: dict[str, Any] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": zstd.open,
}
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
    """

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self._stream = stream
        self.head = self._unread = self._fetch(HEAD)

    def _fetch(self, size: int) -> bytes:
        """Read up to ``size`` bytes from the wrapped stream, and raise PossumError on failure."""
        try:
            return self._stream.read(size)
        except PossumError:
            raise
        except Exception as error:  # each decompressor has its own exception types
            raise PossumError(
                f"{self.name}: truncated or damaged ({error}); download or copy it again"
            ) from None

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        if size < 0:
            return self.readall()
        first, self._unread = self._unread[:size], self._unread[size:]
        return first + self._fetch(size - len(first))

    def readinto(self, buffer: Any, /) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def as_paths(paths: Paths) -> list[str]:
    """Return one path, or several, as a list of strings."""
    if isinstance(paths, str | os.PathLike):
        return [os.fspath(paths)]
    return [os.fspath(path) for path in paths]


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


def decompressed(stream: IO[bytes], name: str) -> Source:
    """Wrap a stream in a ``Source``, and decompress it if it is gzip, bzip2, xz or zstd."""
    source = Source(stream, name)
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
        stream = sys.stdin.buffer if name == "-" else stack.enter_context(_open(name))
        yield decompressed(stream, "standard input" if name == "-" else name)


def _wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 encoding that a file's first bytes show, or None if neither."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:16:2], head[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None


def text_stream(source: Source) -> Iterator[bytes]:
    """Yield a file's text in chunks of bytes, with every line ending in one line feed.

    Byte-order marks are removed, and UTF-16 and UTF-32 become UTF-8. A chunk may end inside a line.
    """
    chunks: Iterator[bytes] = iter(lambda: source.read(CHUNK), b"")
    if encoding := _wide_encoding(source.head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding))
    held, last = b"", b"\n"
    try:
        for chunk in chain(filter(None, chunks), [b""]):
            text, held = held + chunk, b""
            # Hold back an end that may be the first part of a CR LF or of a byte-order mark.
            if chunk and (cut := re.search(rb"(\r|\xef\xbb?)\Z", text[-2:])):
                text, held = text[: -len(cut[0])], cut[0]
            if not text.isascii():
                # Marks are removed anywhere, because `cat` leaves them inside a file.
                text = text.replace(codecs.BOM_UTF8, b"")
            if b"\r" in text:
                text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if text:
                last = text[-1:]
                yield text
    except UnicodeError:
        raise PossumError(f"{source.name}: not valid {encoding}; save it as UTF-8") from None
    if last != b"\n":
        yield b"\n"


def text_chunks(source: Source) -> Iterator[bytes]:
    """Yield a file's text as ``text_stream`` does, but in chunks of whole lines.

    Raises PossumError for a line that is longer than ``LONGEST_LINE``.
    """
    line = 1
    pending: list[bytes] = []
    for text in text_stream(source):
        if end := text.rfind(b"\n") + 1:
            yield b"".join([*pending, text[:end]])
            line, pending = line + text.count(b"\n"), []
        pending.append(text[end:])
        if sum(map(len, pending)) > LONGEST_LINE:
            raise PossumError(f"{source.name}, line {line}: {LINE_TOO_LONG}")


class _Guessed(str):
    """Holds text that was not UTF-8, with its original bytes, which HMMER's outputs pass on."""

    raw: bytes


def decode(text: bytes) -> str:
    """Decode bytes as UTF-8 if that is valid, or else as Windows-1252 or Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        pass
    try:
        guessed = _Guessed(text.decode("cp1252"))
    except UnicodeDecodeError:
        guessed = _Guessed(text.decode("latin-1"))
    guessed.raw = text
    return guessed


def encode(text: str) -> bytes:
    """Return the bytes that ``decode`` made this text from, or UTF-8 for any other text."""
    return text.raw if isinstance(text, _Guessed) else text.encode(errors="surrogateescape")


def text_lines(source: Source) -> Iterator[str]:
    """Yield each line of a file, decoded and without its line ending."""
    for chunk in text_chunks(source):
        yield from map(decode, chunk.split(b"\n")[:-1])
