"""The word route: its kernel, its plans, and its index."""

import random
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    hmm_of,
    homologs_of,
    random_protein,
    read_hmms,
    read_tsv,
    scores,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.database import tiles, words
from possum.families.profile import Profile
from possum.sequences.proteins import SYMBOLS

HMMS = read_hmms()
STRONG = [random_protein(length, length) for length in (150, 240, 400)]


def database_of(proteins):
    return tiles.in_memory([bytes(map(SYMBOLS.index, letters)) for letters in proteins])


@pytest.fixture(scope="module")
def strong(shared):
    """Families with a high cutoff, and relatives of them, some cut short and some masked."""
    generator = random.Random(3)
    models = [hmm_of(letters, f"strong{n}", 110) for n, letters in enumerate(STRONG)]
    proteins = [own for letters in STRONG for own in homologs_of(letters, generator, 60)]
    proteins += [letters[start : start + 110] for letters in STRONG for start in (0, 20, 40)]
    proteins += ["".join("X" if n % 4 == 0 else x for n, x in enumerate(STRONG[2]))]
    proteins += [random_protein(300, seed) for seed in range(300)]
    records = [(f"p{n}", "", letters) for n, letters in enumerate(proteins)]
    return write_hmms(shared / "strong.hmm", models), write_fasta(shared / "strong.faa", records)


@given(
    st.integers(0, 2**32),
    st.floats(1, 10),
    st.floats(1, 60),
    st.sampled_from([words.SHORT, words.LONG]),
)
def test_the_index_finds_the_seeds_that_a_scan_does(seed, word, with_flanks, width):
    generator = random.Random(seed)
    hmm = generator.choice(HMMS)
    class_scores = Profile.of(hmm).class_scores[: generator.randint(1, 40)]
    # Many copies give a word more entries than a vector has lanes.
    proteins = homologs_of(hmm.consensus[:40], generator, 3) * generator.choice([1, 70])
    database = database_of(proteins)
    found = words.make_words(database, range(len(proteins)), width)
    expected = sorted(_native.reference_seeds(class_scores, database, width, word, with_flanks))
    for isa in _native.instruction_sets():
        assert sorted(found.seeds(isa, class_scores, word, with_flanks)) == expected


@given(st.integers(0, 2**32))
def test_a_score_does_not_depend_on_the_other_proteins(seed):
    generator = random.Random(seed)
    hmm = generator.choice(HMMS)
    proteins, class_scores = homologs_of(hmm.consensus, generator, 5), Profile.of(hmm).class_scores
    database = database_of(proteins)

    def bits(part):
        return words.make_words(database, part).bits("scalar", class_scores, 6, 11).tolist()

    assert bits(range(5)) == [own for n in range(5) for own in bits(range(n, n + 1))]


def test_segments_add_up_across_a_gap():
    letters, class_scores = STRONG[0], Profile.of(hmm_of(STRONG[0], "m")).class_scores
    filler = "X" * 80
    proteins = [letters + "X" * 5, letters[:75] + "X" * 5 + letters[75:], letters[:75] + filler]
    found = words.make_words(database_of(proteins), range(3))
    whole, gapped, half = found.bits("scalar", class_scores, 7, 13)
    assert whole - 10 < gapped < whole
    assert half < 0.6 * whole


def test_no_hit_is_lost_in_fragments_or_masked_proteins(strong):
    result = possum.hmmsearch(*strong, cutoff="tc")
    assert result.summary.word_families == 3
    assert scores(result) == scores(possum.hmmsearch(*strong, cutoff="tc", filter=False))
    assert {"p180", "p189"} <= {hit.protein for hit in result.hits}
    assert result.summary.pairs_after["chain"] < 2.5 * len(result.hits)


def test_a_low_cutoff_takes_no_words_but_fast_takes_more(library, few_proteins):
    default, fast = (
        possum.hmmsearch(library, few_proteins, T=40, sensitivity=own).summary.word_families
        for own in ("default", "fast")
    )
    assert default == 0 < fast


def test_parts_threads_and_stored_words_do_not_matter(monkeypatch, run, tmp_path, strong):
    plain = possum.hmmsearch(*strong, cutoff="tc", cpus=1)
    monkeypatch.setattr(words, "PART_RESIDUES", 20_000)
    possum.build_index(strong[1], tmp_path / "index")
    assert "words in 8 parts" in run("info", tmp_path / "index").out
    for proteins in (strong[1], tmp_path / "index"):
        other = possum.hmmsearch(strong[0], proteins, cutoff="tc", cpus=3)
        assert scores(other) == scores(plain)
        assert other.summary.pairs_after == plain.summary.pairs_after


def test_damaged_words_are_refused(refusal, tmp_path, strong):
    possum.build_index(strong[1], tmp_path / "index")
    data = bytearray((tmp_path / "index").read_bytes())
    data[struct.unpack_from("<Q", data, 16)[0] - 1000] ^= 1
    (tmp_path / "index").write_bytes(data)
    message = refusal("hmmsearch", "--cut_tc", strong[0], tmp_path / "index")
    assert "damaged index (words/0/neighbours fails its checksum)" in message


def test_words_that_point_outside_their_part_are_refused():
    database = database_of(STRONG[:1])
    offsets, places, neighbours = _native.index_words(database, 0, 1, words.LONG, np.empty)
    found = _native.Words(database, 0, 1, offsets, places + 150, neighbours)
    with pytest.raises(IndexError, match="outside its part"):
        found.bits("scalar", Profile.of(hmm_of(STRONG[0], "m")).class_scores, 7, 13)
    with pytest.raises(ValueError, match="out of order"):
        _native.Words(database, 0, 1, offsets[::-1].copy(), places, neighbours)


@pytest.mark.parametrize("flags", [[], ["--reference-only"]], ids=" ".join)
def test_calibration_fits_words_and_loses_nothing(run, tmp_path, strong, flags):
    run("calibrate", "--cut_tc", *flags, *strong, "-o", tmp_path / "new", "--table", tmp_path / "t")
    table = read_tsv(tmp_path / "t")
    assert "words" in {row["route"] for row in table}
    assert {row["missed"] for row in table} == {"0"}
    assert scores(possum.hmmsearch(tmp_path / "new", strong[1], cutoff="tc")) == scores(
        possum.hmmsearch(*strong, cutoff="tc", filter=False)
    )
    for row in table:
        assert (
            f"cascade: {row['route']}"
            in run("info", tmp_path / "new", "--family", row["family"]).out
        )


@pytest.mark.parametrize(
    ("letters", "traits"),
    [
        (random_protein(300), 0),
        (random_protein(300) + "B", _native.UNCLASSED),
        (random_protein(300) + "X" * 7, _native.MASKED),
        (random_protein(28) * 6, _native.MANY_DOMAINS),
        (random_protein(2001), _native.MANY_DOMAINS),
        (random_protein(100) + "Q" * 100, 0),
    ],
    ids=["plain", "B", "X", "repeats", "long", "low complexity"],
)
def test_traits(letters, traits):
    codes = bytes(map(SYMBOLS.index, letters))
    assert _native.sequence_traits(*tiles.joined([codes])).tolist() == [traits]
