"""Text is read in the encodings that people save it in, and its bytes can be had back."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from possum.errors import PossumError
from possum.io.sniff import Kind, kind_of
from possum.io.streams import Source
from possum.io.text import decode, encode, text_lines
from possum.sequences.files import read_records
from possum.sequences.reading import Reading

LINES = [">a Müller \u2013 café", "MKV"]


def lines_of(content):
    return list(text_lines(Source(io.BytesIO(content), "x")))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"],
)
def test_encodings_and_line_ends(encoding, end):
    content = end.join(LINES).encode(encoding)
    assert (kind_of(content), lines_of(content)) == (Kind.FASTA, LINES)


def test_joined_files_may_differ_in_their_encoding():
    parts = [f"{LINES[0]}\n".encode(encoding) for encoding in ("cp1252", "utf-8-sig", "utf-8")]
    assert lines_of(b"".join(parts)) == LINES[:1] * 3


@pytest.mark.parametrize("start", [b"\0\0\0\1Bud1", b"\0\5\x16\7", b"\1\0\2\0"])
def test_a_binary_file_is_not_just_called_damaged_text(start):
    with pytest.raises(PossumError, match="x: in no known format"):
        lines_of(start + bytes(range(255)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("1 4\na         MKVL\n", None),
        ("# SELEX\na MK.VL\n", None),
        ("Saved by hand\nLOCUS       a 4 aa\nORIGIN\n        1 mkvl\n//\n", "genbank"),
    ],
)
def test_formats_that_show_past_the_first_word(text, format, encoding):
    source = Source(io.BytesIO(text.replace("\n", "\r").encode(encoding)), "x")
    (record,) = read_records(source, "proteins", Reading(tformat=format))
    assert (record.name, record.letters.upper()) == ("a", b"MKVL")


@given(st.binary())
def test_any_bytes_come_back(raw):
    assert encode(decode(raw)) == raw
