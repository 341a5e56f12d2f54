"""The native reader of HMMs equals pyhmmer's or declines, however the input is cut up."""

import io
import re
import subprocess
import sys
import tarfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyhmmer.plan7 import HMMFile
from support import DATA

from possum import _native
from possum.errors import PossumError
from possum.families import hmm_batches, hmm_pieces
from possum.families.hmm_files import read_binary_hmm, read_text_hmms
from possum.families.record_batch import RecordBatch, to_record
from possum.families.sources import read_record_batches
from possum.io import streams

TEXTS = [text + b"//\n" for text in (DATA / "format1.hmm").read_bytes().split(b"//\n")[:-1]]
TEXT = min(TEXTS, key=len)
LINES = TEXT.count(b"\n")
ACCENTED = TEXT.replace(b"\nLENG", "\nDESC  Müller\nLENG".encode())
BODY = TEXT.index(b"  COMPO")
HEADER_WORDS = [word.span() for word in re.compile(rb"\S+").finditer(TEXT, 0, BODY)]
WORDS = [word.span() for word in re.compile(rb"\S+").finditer(TEXT, BODY)]
NUMBERS = [word.span() for word in re.compile(rb"\d+\.\d+").finditer(TEXT, BODY)]
HEADER_LINES = [line.span() for line in re.compile(rb".*\n").finditer(TEXT, 0, BODY)]
TAGS = b"NAME ACC DESC LENG MAXL ALPH RF MM CONS CS MAP DATE COM NSEQ EFFN CKSUM STATS GA TC NC BM"

plain_numbers = st.from_regex(rb"[0-9]\.[0-9]{5}|[0-9]{1,3}\.[0-9]{0,9}|\*", fullmatch=True)
odd_words = st.binary(max_size=2) | st.sampled_from(
    [
        b"",
        b"-",
        b"#",
        b"0",
        b"7",
        b"-1.5",
        b"-0.00000",
        b"1e1",
        b"**",
        b"1.2 3.4",
        b"\n",
        b"\t",
        b"1.2345678901234567",
        b"x",
        b"1.2345:",
        b"1/23456",
        b"2.5;",
        b"4294967296",
        b"yes",
        b"no",
        b"DNA",
        b"nan",
        b"a #b ",
        b"\n//\n",
        b"HMM",
        b"LOCAL MSV 1 0",
    ]
)


def pyhmmers(text):
    with HMMFile(io.BytesIO(text)) as file:
        return file.read()


RECORD = to_record(pyhmmers(TEXT))


def contents(batches):
    """What the batches hold, in a form that compares bit for bit."""
    return [
        (
            batch.records[batch.starts[n] : batch.starts[n + 1]].tobytes(),
            labels,
            batch.lengths[n].tobytes(),
            batch.statistics.reshape(-1, 4)[n].tobytes(),
            batch.cutoffs.reshape(-1, 6)[n].tobytes(),
        )
        for batch in batches
        for n, labels in enumerate(batch.labels)
    ]


def natively(data, is_binary=False):
    """The contents, or None if anything is declined."""
    *fields, [(*_, declined)] = _native.read_plain_hmms([(memoryview(data), is_binary)])
    return None if declined else contents([RecordBatch(*fields)])


def as_pyhmmer(*texts):
    return contents([RecordBatch.of(map(pyhmmers, texts))])


def replaced(span, word, data=TEXT):
    return data[: span[0]] + word + data[span[1] :]


def assert_equal_or_declined(text):
    if (found := natively(text)) is not None:
        assert found == contents([RecordBatch.of(read_text_hmms(text, "file", 0))])


def test_plain_models_take_the_fast_way():
    assert natively(b"# a comment\n\n".join(TEXTS) + b"\n") == as_pyhmmer(*TEXTS)
    assert natively(2 * RECORD, is_binary=True) == as_pyhmmer(TEXT, TEXT)


@pytest.mark.parametrize("version", [b"b", b"c", b"d", b"e"])
def test_older_formats_take_the_fast_way(version):
    text = re.sub(rb"\nMM .*", b"", TEXT.replace(b"HMMER3/f", b"HMMER3/" + version))
    kept = rb" \1 \2 \3\n" if version == b"e" else rb" \2 \3\n"
    text = re.sub(rb" (\S) (\S) - (\S)\n", kept, text)
    assert natively(text) == as_pyhmmer(text)


@given(st.sampled_from(NUMBERS), plain_numbers)
def test_any_plain_number_has_hmmers_bits(span, number):
    text = replaced(span, number)
    assert natively(text) == as_pyhmmer(text)


@given(st.sampled_from(WORDS) | st.sampled_from(HEADER_WORDS), odd_words)
def test_odd_words_are_equal_or_declined(span, word):
    assert_equal_or_declined(replaced(span, word))


@given(
    st.sampled_from(HEADER_LINES),
    st.booleans(),
    st.sampled_from([b"", *TAGS.split()]),
    st.lists(odd_words | plain_numbers, max_size=3),
)
def test_odd_header_lines_are_equal_or_declined(span, replaces, tag, words):
    line = b" ".join([tag, *words]) + b"\n" if tag else b""
    assert_equal_or_declined(replaced((span[0], span[1] if replaces else span[0]), line))


@given(st.integers(0, 15) | st.integers(len(RECORD) - 700, len(RECORD) - 1), st.binary(max_size=4))
def test_odd_records_are_equal_or_declined(at, patch):
    record = replaced((at, at + max(1, len(patch))), patch, RECORD)
    if (found := natively(record, is_binary=True)) is not None:
        assert found == contents([RecordBatch.of([read_binary_hmm(record, "file")])])


@given(st.integers(1, len(RECORD) - 1), st.integers(1, len(TEXT) - 1))
def test_what_is_cut_short_is_declined(record_size, text_size):
    assert natively(RECORD[:record_size], is_binary=True) is None
    assert natively(TEXT[:text_size]) is None


@pytest.mark.parametrize("tag", [b"RF", b"MM", b"CONS", b"CS", b"MAP"])
@pytest.mark.parametrize("answer", [b"yes", b"no"])
def test_each_annotation_may_be_on_or_off(tag, answer):
    text, count = re.subn(rb"\n%b +\w+" % tag, b"\n%b %b" % (tag, answer), TEXT)
    assert count == 1
    assert natively(text) == as_pyhmmer(text)


@pytest.mark.parametrize(
    "lines",
    [
        b"GA 25.00 -3;",
        b"COM [1] a  b \nCOM [2] c",
        b"DESC  a # b  ",
        b"BM x",
        b"MAXL 9",
        b"DATE x ",
    ],
)
def test_usual_header_lines_take_the_fast_way(lines):
    text = TEXT.replace(b"\nHMM ", b"\n%b\nHMM " % lines)
    assert natively(text) == as_pyhmmer(text)


@pytest.fixture(params=[(1, 101, 1), (3, 5000, 30_000), (2, 1 << 20, 4 << 20)], ids=str)
def read(request, monkeypatch, tmp_path):
    threads, chunk, batch_bytes = request.param
    monkeypatch.setattr(streams, "CHUNK", chunk)
    monkeypatch.setattr(hmm_batches, "BATCH_BYTES", batch_bytes)

    def read(data=None, path=tmp_path / "families"):
        if data is not None:
            path.write_bytes(data)
        batches = list(read_record_batches(str(path), threads))
        assert all(batch.labels and batch.starts[-1] == len(batch.records) for batch in batches)
        return contents(batches)

    return read


def test_threads_and_chunks_change_nothing(read):
    texts = [*TEXTS, ACCENTED, TEXT.replace(b"\n//", b"\n// end"), TEXT, TEXT, ACCENTED]
    expected = as_pyhmmer(*texts)
    assert read(b"".join(texts)) == expected
    assert read(b"".join(texts).decode().replace("\n", "\r\n").encode("utf-16")) == expected
    assert read(b"".join(record for record, *_ in expected)) == expected


def test_folders_and_archives_keep_their_order(read, tmp_path):
    (folder := tmp_path / "folder").mkdir()
    for number, data in enumerate([ACCENTED, RECORD, *TEXTS]):
        (folder / f"{number:02}.hmm").write_bytes(data)
    with tarfile.open(tmp_path / "all.tar", "w") as archive:
        archive.add(folder, "folder")
    expected = as_pyhmmer(ACCENTED, TEXT, *TEXTS)
    assert read(path=folder) == read(path=tmp_path / "all.tar") == expected


FAULTS = {
    f"line {2 * LINES + 3}: cannot read": TEXT + ACCENTED + b"\n" + TEXT.replace(b"LENG", b"L"),
    f"line {2 * LINES}: the last model": 2 * TEXT + TEXT[:-9],
    f"line {LINES + 1}: .* impossible": TEXT + replaced(NUMBERS[50], b"-1.00000") + TEXT[:-9],
    "model 3: truncated": 2 * RECORD + RECORD[:-1],
    "model 2: .* impossible": RECORD + replaced((16, 20), np.float32(2).tobytes(), RECORD) + b"x",
}


@pytest.mark.parametrize("message", FAULTS)
def test_the_first_fault_is_named_with_its_place(read, message):
    with pytest.raises(PossumError, match=message):
        read(FAULTS[message])


def test_limits_are_named_with_their_line(read, monkeypatch):
    for module in ("io.text", "families.hmm_pieces"):
        monkeypatch.setattr(f"possum.{module}.LONGEST_LINE", len(TEXT))
    monkeypatch.setattr(hmm_pieces, "_LARGEST_MODEL", 3 * len(TEXT))
    with pytest.raises(PossumError, match=f"line {LINES + 2}: longer than the limit"):
        read(TEXT + b"HMMER3/f\n" + b"x" * 2 * len(TEXT))
    with pytest.raises(PossumError, match=f"line {LINES}: a model is over the limit"):
        read(TEXT + b"x\n" * 2 * len(TEXT))


def test_plain_models_need_no_pyhmmer():
    script = (
        "import sys; from possum.families.sources import read_record_batches as read;"
        "assert list(read(sys.argv[1], 2, seeds=True)) and 'pyhmmer' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, DATA / "format1.hmm"], check=True)
