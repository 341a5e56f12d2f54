"""The fast reader of plain FASTA equals the plain reader."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from possum import PossumError, _native
from possum.io import streams
from possum.io.streams import open_source
from possum.sequences.batches import ProteinBatch, read_batches
from possum.sequences.proteins import PLAIN_CODES, read_proteins
from possum.sequences.reading import Reading

headers = st.text("ab|> \t\v\x1c", max_size=8).map(">{}\n".format)
letters = st.text("MKwbX* \t12", max_size=12).map("{}\n".format)
oddities = st.sampled_from(["\x01", "\0", "é", "-", ".", "?", ">", "\r", ";"])
texts = st.lists(st.one_of(headers, letters, letters), max_size=12).map("".join)


def outcome(read):
    try:
        batches = list(read())
    except PossumError as error:
        return str(error)
    fields = zip(*(batch[:4] for batch in batches), strict=True)
    return [b"".join(map(bytes, field)) for field in fields]


@given(texts, oddities | st.just(""), texts, st.sampled_from([7, 30, 1 << 20]))
def test_batches_equal_records(tmp_path_factory, before, oddity, after, chunk):
    path = tmp_path_factory.getbasetemp() / "drawn.faa"
    path.write_text(">a\n" + before + oddity + after)
    expected = outcome(lambda: [ProteinBatch.of(list(read_proteins(path)))])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "CHUNK", chunk)
        with open_source(path) as source:
            assert outcome(lambda source=source: read_batches(source, Reading())) == expected


def test_plain_text_takes_the_fast_way():
    batch = ProteinBatch(*_native.digitize_fasta(b">a  one two \nAC 1\nd\n>b\n", PLAIN_CODES))
    assert batch.headers == b"a one two b "
    assert batch.sequences() == [b"\0\1\2", b""]
