"""Checks the layout of HMMER's binary records, which its own reader takes on trust."""

import re
import struct
from collections.abc import Callable

from possum.errors import PossumError

# The first byte of the magic number, for the formats 3/a to 3/f.
_VERSIONS = b"\xb6\xb7\xb8\xb9\xb0\xba"
_LETTERS = {1: 4, 2: 4, 3: 20}  # of RNA, DNA and proteins
_LONGEST_MODEL, _LONGEST_TEXT = 100_000, 1 << 20
_DESCRIPTION, _MAP, _ACCESSION, _COMPOSITION = 1 << 1, 1 << 8, 1 << 9, 1 << 14
_MARKS = 1 << 2, 1 << 17, 1 << 16, 1 << 3, 1 << 13  # lines with one character a column


def damaged_record(where: str) -> PossumError:
    """Return the error for a binary HMM that is truncated or damaged."""
    return PossumError(f"{where}: truncated or damaged; use the text HMM file")


def read_record(read: Callable[[int], bytes]) -> bytes:
    """Read the next binary HMM through ``read`` and return its bytes, or no bytes at the end.

    Raise ValueError if the record is truncated or its layout is impossible.
    """
    pieces = [read(4)]
    if not pieces[0]:
        return b""

    def require(condition: object) -> None:
        """Raise ValueError unless the condition holds."""
        if not condition:
            raise ValueError("an HMM's record is not whole")

    def take(size: int) -> bytes:
        """Read exactly ``size`` bytes, add them to the record, and return them."""
        pieces.append(read(size))
        require(len(pieces[-1]) == size)
        return pieces[-1]

    def text(is_optional: bool = False) -> None:
        """Read a string that follows its length and ends in a zero byte."""
        (size,) = struct.unpack("<i", take(4))
        require((0 if is_optional else 1) <= size <= _LONGEST_TEXT)
        require(not size or re.fullmatch(r"[^\0]*\0", take(size).decode()))

    require(pieces[0][1:] == b"\xed\xed\xe8")
    version, (flags, length, alphabet) = (
        _VERSIONS.find(pieces[0][0]),
        struct.unpack("<3i", take(12)),
    )
    require(version >= 0 and 0 < length <= _LONGEST_MODEL and alphabet in _LETTERS)
    take(4 * (_LETTERS[alphabet] * (2 * length + 1) + 7 * (length + 1)))
    for is_present in (True, flags & _ACCESSION, flags & _DESCRIPTION):
        if is_present:
            text()
    for flag in _MARKS:
        require(not flags & flag or re.fullmatch(rb"[\0 -~][ -~]*\0", take(length + 2)))
    text(is_optional=True)
    take(12 if version >= 2 else 8)
    text(is_optional=True)
    take(4 * (length + 1) if flags & _MAP else 0)
    take(
        4
        + (24 if version >= 1 else 12)
        + 24
        + (4 * _LETTERS[alphabet] if flags & _COMPOSITION else 0)
    )
    return b"".join(pieces)
