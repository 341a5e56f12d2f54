"""Turns bytes into text as people save it: in any common encoding and line ending."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from possum.errors import PossumError
from possum.io.streams import Source

LONGEST_LINE = 64 << 20
LINE_TOO_LONG = f"longer than the limit of {LONGEST_LINE >> 20} MB; check that it is the right file"


_AS_WINDOWS = "possum: Windows-1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read the bytes that are not UTF-8 as Windows-1252, and say where to go on.

    People join files of both kinds, so no one encoding is chosen for a whole file.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def _narrowed(head: bytes, chunks: Iterable[bytes], errors: str = "strict") -> Iterable[bytes]:
    """Return the chunks of a file that starts with ``head``, with UTF-16 or UTF-32 as UTF-8."""
    encoding = json.detect_encoding(head)
    if encoding.startswith("utf-8"):
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, errors))


def _tidied(text: bytes) -> bytes:
    """Return UTF-8 with line feeds at its lines' ends, and without byte-order marks."""
    if not text.isascii():
        text = text.replace(codecs.BOM_UTF8, b"")  # anywhere, because `cat` leaves them inside
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def head_as_text(head: bytes) -> bytes:
    """Return a file's first bytes as ``text_stream`` would give them, to recognise the file by."""
    return _tidied(b"".join(_narrowed(head, [head], "replace")))


def text_stream(source: Source, last_end: bytes = b"\n") -> Iterator[bytes]:
    """Yield a file's text in chunks of bytes, with every line ending in one line feed.

    Byte-order marks are removed, and UTF-16 and UTF-32 become UTF-8. A chunk may end inside a line.
    A last line without an end gets ``last_end``.
    """
    chunks = _narrowed(source.head, source.chunks())
    held, last = b"", b"\n"
    try:
        for chunk in chain(filter(None, chunks), [b""]):
            text, held = held + chunk, b""
            # Hold back an end that may be the first part of a CR LF or of a byte-order mark.
            if chunk and (cut := re.search(rb"(\r|\xef\xbb?)\Z", text[-2:])):
                text, held = text[: -len(cut[0])], cut[0]
            if text := _tidied(text):
                last = text[-1:]
                yield text
    except UnicodeError:
        # Many binary files start with a zero byte, as UTF-16 and UTF-32 do.
        raise PossumError(
            f"{source.name}: in no known format, or else damaged UTF-16 or UTF-32; "
            "check that it is the right file, and save it as UTF-8"
        ) from None
    if last != b"\n":
        yield last_end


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


class _Recoded(str):
    """Holds text that was not UTF-8, with its original bytes, which HMMER's outputs pass on."""

    raw: bytes


def decode(raw: bytes) -> str:
    """Return bytes as text. What is not UTF-8 is read as Windows-1252."""
    text = raw.decode(errors=_AS_WINDOWS)
    if not text.isascii() and text.encode() != raw:
        text = _Recoded(text)
        text.raw = raw
    return text


def encode(text: str) -> bytes:
    """Return the bytes that ``decode`` made this text from, or UTF-8 for any other text."""
    return text.raw if isinstance(text, _Recoded) else text.encode(errors="surrogateescape")


def text_lines(source: Source) -> Iterator[str]:
    """Yield each line of a file, decoded and without its line ending."""
    for chunk in text_chunks(source):
        yield from map(decode, chunk.split(b"\n")[:-1])
