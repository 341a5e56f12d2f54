"""Libraries and indexes: damage is reported, and released formats stay readable."""

import json
import random
import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, MATRIX_FILES, PFAM, read_hmms, read_records, read_tsv, scores, write_hmms

import possum
from possum.io.store import checksum_of


@given(st.integers(0, 700), st.integers(0, 2**32 - 1))
def test_the_checksum_is_zlibs(size, so_far):
    data = random.Random(so_far).randbytes(size)
    assert checksum_of(data, so_far) == zlib.crc32(data, so_far)


@pytest.fixture(params=["library", "index"])
def search_with(request, tmp_path, library, few_proteins):
    """A store's bytes, and the arguments that search with other bytes in its place."""
    path = tmp_path / "changed"
    if request.param == "library":
        data, inputs = library.read_bytes(), [path, few_proteins]
    else:
        possum.build_index(few_proteins, path)
        data, inputs = path.read_bytes(), [library, path]

    def arguments(changed):
        path.write_bytes(changed)
        return ["hmmsearch", "--cut_tc", *inputs]

    return data, arguments


@pytest.mark.parametrize("kept", [5, 20, 1000, -1])
def test_truncated(refusal, search_with, kept):
    data, arguments = search_with
    assert "truncated" in refusal(*arguments(data[:kept]))


def test_newer_format(refusal, search_with):
    data, arguments = search_with
    assert "upgrade possum" in refusal(*arguments(data[:8] + struct.pack("<I", 99) + data[12:]))


def test_one_changed_byte(refusal, tmp_path, search_with):
    data, arguments = search_with
    directory = struct.unpack_from("<Q", data, 16)[0]
    arrays = json.loads(data[directory:])["arrays"]
    needed = ("records", "class_scores", "headers", "residues", "traits")
    places = {name: own["offset"] for name, own in arrays.items() if all(own["shape"])}
    for name, place in {**places, "directory": directory + 9}.items():
        changed = bytearray(data)
        changed[place] ^= 0x10
        search = [*arguments(changed), "--sensitivity=exact"]  # reads every family's record
        assert "checksum" in refusal("info", tmp_path / "changed")
        assert name not in (*needed, "directory") or "checksum" in refusal(*search)


def test_foreign(refusal, search_with):
    assert "no known format" in refusal(*search_with[1](bytes(range(256)) * 9))


def test_one_store_given_for_the_other(refusal, tmp_path, library, few_proteins):
    possum.build_index(few_proteins, tmp_path / "index")
    assert "it is a possum index" in refusal("hmmsearch", tmp_path / "index", library)
    assert "it is a possum library" in refusal("hmmsearch", library, library)


def test_info(run, refusal, tmp_path, library, few_proteins):
    assert f"families: {len(read_hmms())}" in run("info", library).out
    assert "bits of a word " in run("info", library, "--family", "PF00392").out
    run("index", few_proteins, few_proteins, "-o", tmp_path / "index")
    count = len(read_records(few_proteins))
    assert f"proteins: {2 * count}\n" in run("info", tmp_path / "index").out
    assert "a file of HMMs" in refusal("info", PFAM)
    assert "no family is called" in refusal("info", library, "--family", "nothing")


def test_a_folder_builds_as_its_files_do(tmp_path):
    (tmp_path / "models").mkdir()
    hmms = read_hmms()[:3]
    for number, hmm in enumerate(hmms):
        write_hmms(tmp_path / "models" / f"{number}.hmm", [hmm], binary=number == 1)
    library = possum.build_library(tmp_path / "models", tmp_path / "lib")
    assert [family.name for family in library] == [hmm.name for hmm in hmms]


def test_format_1_gives_the_hits_of_its_sources(caplog):
    stored = possum.hmmsearch(DATA / "format1.pslib", DATA / "format1.psidx", cutoff="tc")
    fresh = possum.hmmsearch(DATA / "format1.hmm", DATA / "format1.faa", cutoff="tc", filter=False)
    assert scores(stored) == scores(fresh)
    assert len(stored.hits) >= 4
    assert stored.summary.exact_families == stored.summary.families
    assert caplog.text.count("calibrate the library again") == 1


@pytest.mark.parametrize("algorithm", ["scan", "esa", "reduced", "words"])
def test_format_1_keeps_its_calibration_and_suffix_arrays(algorithm):
    stores = DATA / "format1.pslib", DATA / "format1.psidx"
    stored = possum.hmmsearch(*stores, cutoff="nc", method="published", algorithm=algorithm)
    assert scores(stored) == scores(possum.hmmsearch(*stores, cutoff="nc", filter=False))
    assert (
        stored.summary.pairs_after["chain"] < stored.summary.families * stored.summary.proteins / 2
    )


def test_format_2_gives_the_hits_of_its_sources():
    library, index = possum.open_library(DATA / "format2.pslib"), DATA / "format2.psidx"
    assert (library[2].cutoffs["tc"], library[1].evalue, library[1].coverages) == (
        (150, 150),
        1e-5,
        (0.5, 0),
    )
    stored = possum.hmmsearch(library, index, cutoff="tc")
    assert scores(stored) == scores(possum.hmmsearch(library, index, cutoff="tc", filter=False))
    assert stored.summary.word_families == 2
    assert {hit.family.name for hit in stored.hits} == {family.name for family in library}
    assert [hit.gene.contig for hit in stored.hits if hit.gene] == ["contig"]


def test_format_1_of_distributions(tmp_path):
    (tmp_path / "m").write_text(MATRIX_FILES["pfm"])
    (tmp_path / "s").write_text(">s\nTTCACGTAGTT\n")
    (stored,) = possum.match(
        tmp_path / "m", tmp_path / "s", pvalue=1e-3, distributions=DATA / "format1.psdist"
    )
    assert (stored.start, stored.pvalue) == (3, 4 / 4**7)


def test_format_3(tmp_path):
    library, index = DATA / "format3.pslib", DATA / "format3.psidx"
    possum.annotate(library, index, tmp_path, only="all.hal")
    (row,) = read_tsv(tmp_path / "strain.domains.tsv")
    facts = [row[key] for key in ("family", "clan", "gene", "product", "ec_numbers", "go_terms")]
    assert facts == ["made", "CL0001", "g1", "a made-up enzyme", "1.1.1.1", "GO:0000001"]


def test_format_4_of_an_index_keeps_its_proteins_problems(tmp_path):
    possum.annotate(DATA / "format3.pslib", DATA / "format4.psidx", tmp_path)
    rows = read_tsv(tmp_path / "genes.proteins.tsv")
    assert [row["problems"] for row in rows] == ["", "stop inside", ""]


def test_format_4_gives_the_hits_of_its_sources():
    given = DATA / "format4.pslib", DATA / "format4.faa"
    stored = possum.hmmsearch(*given, cutoff="tc", sensitivity="fast")
    assert scores(stored) == scores(possum.hmmsearch(*given, cutoff="tc", filter=False))
    assert len(stored.hits) == 3


def test_format_5_gives_the_hits_of_its_sources():
    given = DATA / "format5.pslib", DATA / "format5.psidx"
    stored = possum.hmmsearch(*given, cutoff="tc", sensitivity="fast")
    assert scores(stored) == scores(possum.hmmsearch(*given, cutoff="tc", filter=False))
    assert len(stored.hits) == 3
