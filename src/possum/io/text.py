"""Turns bytes into text as people save it: in any common encoding and line ending."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from possum.errors import PossumError
from possum.io.streams import Source

LONGEST_LINE = 64 << 20
LINE_TOO_LONG = f"longer than the limit of {LONGEST_LINE >> 20} MB; check that it is the right file"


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
    chunks = source.chunks()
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
