"""Reads and writes stores: memory-mapped files of named arrays, such as a library or an index.

A fixed header is followed by the arrays, each aligned to a cache line, and by a JSON directory with
their types, shapes, places and checksums. docs/architecture.md has the details.
"""

import io
import json
import math
import mmap
import os
import struct
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from possum import _native
from possum.errors import PossumError
from possum.io.outputs import NamedFile, cannot_write
from possum.io.streams import PathLike, Paths, as_paths
from possum.parallel import in_turn

# Magic, format version, and the directory's checksum, offset and size.
_HEADER = struct.Struct("<8sIIQQ")
_ALIGNMENT = 64
_TYPES = ("|u1", "|i1", "<i2", "<u2", "<i4", "<u4", "<i8", "<f4", "<f8")

Contents = TypeVar("Contents")


def _magic(kind: str) -> bytes:
    """Return the bytes that a store of this kind starts with."""
    return b"\x89PS" + kind.encode()[:5]


def checksum_of(data: Any, so_far: int = 0) -> int:
    """Return the CRC-32 of a buffer, continuing from ``so_far``, several times faster than zlib."""
    return _native.crc32(np.frombuffer(data, np.uint8), so_far)


def is_store(path: PathLike, kind: str) -> bool:
    """Tell whether a file starts like a store of this kind.

    Only regular files are read, so that a pipe loses no bytes.
    """
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            start = file.read(8)
    except OSError:
        return False
    return len(start) >= 4 and _magic(kind).startswith(start)


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    """Yield a nameless temporary file, so that even a killed run leaves nothing behind."""
    label = f"the temporary folder {tempfile.gettempdir()} (TMPDIR)"
    try:
        with tempfile.TemporaryFile() as nameless:
            raw = NamedFile(os.dup(nameless.fileno()), "r+")
    except OSError as error:
        raise cannot_write(label, error) from None
    raw.label = label
    with raw:
        yield io.BufferedRandom(raw, 1 << 20)


def map_file(file: IO[bytes]) -> mmap.mmap | bytes:
    """Flush a file and map it read-only. An empty file, which cannot be mapped, gives ``b""``."""
    file.flush()
    if os.fstat(file.fileno()).st_size == 0:
        return b""
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


class StoreWriter:
    """Writes a store to a regular file, one array after the other. ``finish`` completes it.

    The arrays of a temporary store get no checksums, so its reader has to call ``Store.trust``.
    """

    def __init__(
        self, file: IO[bytes], kind: str, version: int, is_temporary: bool = False
    ) -> None:
        if not (file.seekable() and os.path.isfile(file.fileno())):
            raise PossumError(f"cannot write a possum {kind} to a pipe or a device; name a file")
        self._file, self._kind, self._version = file, kind, version
        self.is_temporary = is_temporary
        self._arrays: dict[str, dict[str, Any]] = {}
        file.write(bytes(_HEADER.size))

    def add(self, name: str, array: NDArray[Any]) -> None:
        """Write an array to the store under this name."""
        self.add_pieces(name, array.dtype, [np.ascontiguousarray(array)], array.shape[1:])

    def add_pieces(
        self,
        name: str,
        dtype: DTypeLike,
        pieces: Iterable[Any],
        row: tuple[int, ...] = (),
        in_background: bool = False,
    ) -> None:
        """Write an array from consecutive buffers, without holding it in memory.

        ``row`` is the shape of one row. With ``in_background``, another thread writes a piece while
        this one makes the next.
        """
        self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        offset, checksum = self._file.tell(), 0

        def write(piece: Any) -> None:
            """Append one piece to the file, and update the array's checksum."""
            nonlocal checksum
            data = piece.reshape(-1).view(np.uint8).data if isinstance(piece, np.ndarray) else piece
            self._file.write(data)
            checksum = 0 if self.is_temporary else checksum_of(data, checksum)

        for _ in in_turn(write, pieces) if in_background else map(write, pieces):
            pass
        rows = (self._file.tell() - offset) // (np.dtype(dtype).itemsize * math.prod(row))
        self._arrays[name] = {
            "type": np.dtype(dtype).str,
            "shape": [rows, *row],
            "offset": offset,
            "crc32": checksum,
        }

    def written(self, name: str) -> NDArray[Any]:
        """Return an array that was already written, mapped from the file."""
        entry = self._arrays[name]
        count = math.prod(entry["shape"])
        flat = np.frombuffer(map_file(self._file), entry["type"], count, entry["offset"])
        return flat.reshape(entry["shape"])

    def finish(self, facts: dict[str, Any]) -> None:
        """Complete the store by writing its header and its directory, with metadata ``facts``."""
        directory = json.dumps({"facts": facts, "arrays": self._arrays}).encode()
        offset = self._file.tell()
        self._file.write(directory)
        self._file.seek(0)
        checksum = checksum_of(directory)
        self._file.write(
            _HEADER.pack(_magic(self._kind), self._version, checksum, offset, len(directory))
        )
        self._file.flush()


class Store:
    """Gives access to the arrays and the metadata (``facts``) of an open store.

    Opening raises PossumError if the data is not of this ``kind``, is damaged, or has a format
    version above ``newest``. An array is checked against its checksum when it is first asked for.
    """

    def __init__(self, data: mmap.mmap | bytes, name: str, kind: str, newest: int) -> None:
        self.name, self._kind, self._data = name, kind, data
        self._checked: set[str] = set()
        if not data or not _magic(kind).startswith(data[:8]):
            raise PossumError(f"{name}: not a possum {kind}; check that it is the right file")
        if len(data) < _HEADER.size:
            raise self.damaged("it is truncated")
        _, self.version, checksum, offset, size = _HEADER.unpack_from(data)
        if self.version > newest:
            raise PossumError(
                f"{name}: {kind} format {self.version} is newer than this possum reads "
                f"({newest}); upgrade possum"
            )
        if offset + size > len(data):
            raise self.damaged("it is truncated")
        text = data[offset:]
        if self.version < 1 or len(text) != size or checksum_of(text) != checksum:
            raise self.damaged("its directory fails its checksum")
        with self.reading():
            directory = json.loads(text)
            self.facts: dict[str, Any] = dict(directory["facts"])
            self._arrays: dict[str, dict[str, Any]] = dict(directory["arrays"])

    @classmethod
    def open(cls, path: PathLike, kind: str, newest: int) -> "Store":
        """Map the store at ``path``, or raise PossumError if it cannot be read as this kind."""
        try:
            with open(path, "rb") as file:
                return cls(map_file(file), os.fspath(path), kind, newest)
        except OSError as error:
            raise PossumError(f"{os.fspath(path)}: {error.strerror}; check the path") from None

    def damaged(self, how: str) -> PossumError:
        """Return an error that says how the store is damaged, and what to do about it."""
        if self._kind == "memory":  # a result cache's kind in the released format
            return PossumError(f"{self.name}: damaged result cache ({how}); delete this file")
        return PossumError(f"{self.name}: damaged {self._kind} ({how}); make it again")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report the errors that malformed content raises in a ``with`` block as damage."""
        try:
            yield
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            raise self.damaged(str(error).splitlines()[0] if str(error) else "bad data") from None

    def names(self) -> list[str]:
        """Return the names of the store's arrays."""
        return list(self._arrays)

    def checksums(self) -> list[tuple[str, object, object]]:
        """Return each array's name, shape and checksum, as the directory states them."""
        with self.reading():
            return [(name, entry["shape"], entry["crc32"]) for name, entry in self._arrays.items()]

    def place_of(self, name: str) -> int:
        """Return an array's byte offset in the file. ``array`` must have accepted it before."""
        return int(self._arrays[name]["offset"])

    def verify(self) -> None:
        """Check every array that is not yet checked, and raise PossumError if one is damaged."""
        for name in self._arrays:
            self.array(name)

    def trust(self) -> None:
        """Skip the checksums, for a store that this process has just written."""
        self._checked.update(self._arrays)

    def array(
        self,
        name: str,
        dtype: DTypeLike | None = None,
        shape: tuple[int, ...] | None = None,
        check: bool = True,
    ) -> NDArray[Any]:
        """Return the named array as a read-only view of the file, or raise PossumError if damaged.

        The array must have ``dtype`` and ``shape`` where they are given, and -1 stands for any
        length. Its checksum is verified on first use, unless ``check`` is false.
        """
        with self.reading():
            entry = self._arrays[name]
            found = tuple(entry["shape"])
            if (
                entry["type"] not in (_TYPES if dtype is None else [np.dtype(dtype).str])
                or entry["offset"] % _ALIGNMENT
                or min(found) < 0
                or any(n not in (-1, m) for n, m in zip(shape or found, found, strict=True))
            ):
                raise self.damaged(f"{name} has the wrong type or shape")
            flat = np.frombuffer(self._data, entry["type"], math.prod(found), entry["offset"])
            if check and name not in self._checked:
                if checksum_of(flat.data) != entry["crc32"]:
                    raise self.damaged(f"{name} fails its checksum")
                self._checked.add(name)
            return flat.reshape(found)

    def offsets(self, name: str, count: int, total: int) -> NDArray[np.int64]:
        """Return a stored array of the borders that cut ``total`` rows into ``count`` pieces.

        Raises PossumError unless the borders run from 0 to ``total`` and never decrease.
        """
        borders = self.array(name, np.int64, (count + 1,))
        if (
            count < 0
            or borders[0] != 0
            or borders[-1] != total
            or (borders[1:] < borders[:-1]).any()
        ):
            raise self.damaged(f"{name} is out of order")
        return borders


class Handle(Generic[Contents]):
    """Wraps an open store for the public API, so that only the package can look inside."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents


def contents_of(handle: Handle[Contents]) -> Contents:
    """Return the internal object that a public handle wraps."""
    return handle._contents  # noqa: SLF001 - the one way into a handle


def names_of(given: Handle[Any] | Paths) -> list[str]:
    """Return the file names of an input, which is a handle or one or more paths."""
    return [contents_of(given).store.name] if isinstance(given, Handle) else as_paths(given)


def offsets_of(lengths: Any) -> NDArray[np.int64]:
    """Return the borders of consecutive pieces with these lengths, from 0 to their total."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]).astype(np.int64, copy=False)


def rows_of_pieces(starts: NDArray[np.int64], chosen: NDArray[Any]) -> NDArray[np.int64]:
    """Return the row numbers in the ``chosen`` pieces of an array, one piece after the other.

    ``starts`` holds the borders of all pieces, as ``offsets_of`` returns them.
    """
    lengths = starts[chosen + 1] - starts[chosen]
    joined = offsets_of(lengths)
    rows = np.repeat(starts[chosen] - joined[:-1], lengths)
    rows += np.arange(joined[-1])
    return np.asarray(rows)
